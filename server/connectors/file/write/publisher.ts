// Verifies a staged file or folder, and publishes it.
import { createHash } from 'node:crypto';
import { existsSync, statSync } from 'node:fs';
import path from 'node:path';
import { KEEP_REPLACED_DAYS } from '@/lib/api/files';
import { messageOf } from '@/lib/errors';
import { isAppAccess } from '@/server/allowed-folders';
import { fileError } from '@/server/connectors/file/file-error';
import { UnfinishableError, UntouchedError } from '@/server/connectors/load-errors';
import type { Chunk, Load, LoadContext, PublishResult } from '@/server/connectors/sink';
import { fileVersion, versionAt } from '@/server/file-version';
import { keepReplaced } from '@/server/replaced-files';
import { recordOutput, writtenOutput } from '@/server/written-outputs';
import { recheckDestination, type Destination } from './destination';
import { clearReplaced, swapIn, sync, undoHalfSwap, type Placement } from './placement';

/** Of a chunk: its path in a partitioned folder, or empty for a single file. */
export type Tag = { relative: string; bytes: number };

/** The version of each of a load's files, by its `relative` path. */
type Versions = Record<string, string>;

/** By this a resume can tell whether the rename took place. Journals of release 0.1.0 lack it. */
type Verified = { output: string; targetBefore: string | null };

export function publisher(
  destination: Destination,
  placement: Placement,
  { steps, log }: LoadContext,
): Pick<Load, 'verify' | 'publish'> {
  const { name, access, partitioned } = destination;
  const { id, target, staged } = placement;
  const lost = `The unfinished copy of "${name}" was changed or removed.`;

  function stagedVersions(chunks: Chunk[]): Versions {
    const versions = versionsIn(staged, chunks);
    if (!versions) throw new UnfinishableError(lost, 'nothing');
    return versions;
  }

  const verified = (chunks: Chunk[]) =>
    steps.once<Verified | undefined>('verify', async () => ({
      output: digestOf(stagedVersions(chunks)),
      targetBefore: versionAt(target) ?? null,
    }));

  /** Everything up to the last rename. Gives whether the old content was kept. */
  async function replaceTarget(versions: Versions): Promise<boolean> {
    recheckDestination(destination, target);
    const isApp = isAppAccess(access);
    // A partitioned write replaces only Millrace's own files.
    const keeps =
      isApp &&
      existsSync(target) &&
      (Boolean(access.keepWhenReplaced?.includes(target)) || (!partitioned && !writtenOutput(target)));
    if (isApp || partitioned)
      recordOutput(target, { version: versionAt(staged) ?? '', ...(partitioned && { files: versions }) });
    if (keeps) await keepReplaced(id, target);
    await swapIn(placement);
    return keeps;
  }

  async function publishStaged(chunks: Chunk[]): Promise<Versions> {
    const versions = stagedVersions(chunks);
    // An earlier attempt has moved the old folder aside, and another has been made since.
    await clearReplaced(placement);
    const isKept = await replaceTarget(versions).catch(async (error: unknown) => {
      await undoHalfSwap(placement);
      throw new UntouchedError(messageOf(fileError(error, 'write', name)), { field: 'path', cause: error });
    });
    if (isKept) log(`The earlier "${name}" is kept for ${KEEP_REPLACED_DAYS} days, under Files in Explore.`);
    return versions;
  }

  /** The staged copy is gone: an earlier attempt has published it, or somebody has tidied it away. */
  async function findPublished(chunks: Chunk[]): Promise<Versions> {
    const before = await verified(chunks);
    const versions = versionsIn(target, chunks);
    if (versions && (!before || digestOf(versions) === before.output)) return versions;
    if (before?.targetBefore && before.targetBefore === versionAt(target)) throw new UnfinishableError(lost, 'nothing');
    throw new UnfinishableError(
      `The unfinished copy of "${name}" is gone, and is not at that path. It was removed, or published and then replaced.`,
      'unknown',
    );
  }

  async function publish(chunks: Chunk[], repeated: boolean): Promise<PublishResult> {
    await undoHalfSwap(placement);
    const isGone = repeated && !existsSync(staged);
    const versions = await (isGone ? findPublished(chunks) : publishStaged(chunks));
    const found = versionsIn(target, chunks);
    await sync(path.dirname(target));
    await clearReplaced(placement);
    const unproved =
      !found || digestOf(found) !== digestOf(versions)
        ? `Something else changed "${name}" as soon as it was written.`
        : isGone && !(await verified(chunks)) && `Only its size shows that "${name}" is what this run wrote.`;
    return { ...(unproved && { unproved }), ...(!partitioned && { fileVersion: versions[''] }) };
  }

  return {
    async verify(chunks) {
      stagedVersions(chunks);
      await verified(chunks);
    },
    // Release 0.1.0 journaled no result.
    publish: async (chunks) =>
      (await steps.once<PublishResult | undefined>('publish', ({ repeated }) =>
        publish(chunks, repeated).catch((error: unknown) => {
          throw fileError(error, 'write', name);
        }),
      )) ?? {},
  };
}

/** Nothing, unless each chunk's file is there with its size. */
function versionsIn(output: string, chunks: Chunk[]): Versions | undefined {
  const versions: Versions = {};
  for (const { tag } of chunks) {
    const { relative, bytes } = tag as Tag;
    const file = path.join(output, relative);
    const stats = existsSync(file) ? statSync(file) : undefined;
    if (stats?.size !== bytes) return undefined;
    versions[relative] = fileVersion(stats);
  }
  return versions;
}

function digestOf(versions: Versions): string {
  return createHash('sha256').update(JSON.stringify(versions)).digest('hex');
}
