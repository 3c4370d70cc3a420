// Files are read by path, and more than once, so nothing holds them still. They are stamped before the first look
// at them, and a read counts only if the stamps are the same after it.
import { createHash } from 'node:crypto';
import { statSync, type BigIntStats } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { ReopenError } from '@/server/connectors/reopen-error';
import type { SourceVersions } from '@/server/connectors/source';

type Stamped = { path: string; name: string; stamp: string };

/** Digests, since there may be 100,000 files and this goes into the journal. */
type Version = { paths: string; stamps: string };

/** Files that have changed are read again once they have been left alone this long, or after the longest wait. */
const QUIET_MILLISECONDS = 250;
const LONGEST_WAIT_MILLISECONDS = 10_000;

/** A program can set a file's size and modification time back, but not its inode or the time of its last change. */
export function stampOf({ ino, size, mtimeNs, ctimeNs }: BigIntStats): string {
  return [ino, size, mtimeNs, ctimeNs].join(':');
}

export function versionOf(files: Stamped[]): Version {
  const digest = (texts: string[]) => createHash('sha256').update(JSON.stringify(texts)).digest('hex').slice(0, 32);
  return { paths: digest(files.map(({ path }) => path)), stamps: digest(files.map(({ stamp }) => stamp)) };
}

/** With `isSpooled`, all rows were copied out of the files as they were opened, so a later change does no harm. */
export function sourceVersions(files: Stamped[], name: string, isSpooled: boolean): SourceVersions<Version> {
  return {
    current: async () => versionOf(files),
    async changeSince(journaled, { signal }) {
      const opened = versionOf(files);
      // Files that were moved or copied have new inodes. The source's fingerprint has vouched for them.
      if (journaled.paths === opened.paths && journaled.stamps !== opened.stamps) return `"${name}" was changed`;
      return isSpooled ? undefined : changeOf(files, signal);
    },
  };
}

export async function refuseChangedFiles(files: Stamped[], signal: AbortSignal): Promise<void> {
  const change = await changeOf(files, signal);
  if (change) throw new ReopenError(`${change} while it was being read.`);
}

async function changeOf(files: Stamped[], signal: AbortSignal): Promise<string | undefined> {
  const changed = files.find((file) => stampNow(file) !== file.stamp);
  if (!changed) return undefined;
  await waitForWriter(files, signal);
  return `"${changed.name}" was ${stampNow(changed) === undefined ? 'deleted' : 'changed'}`;
}

/** Starting over at once would find a file that is rewritten in place half written. */
async function waitForWriter(files: Stamped[], signal: AbortSignal): Promise<void> {
  const deadline = Date.now() + LONGEST_WAIT_MILLISECONDS;
  const stampsNow = () => files.map(stampNow).join();
  while (Date.now() < deadline) {
    const before = stampsNow();
    await sleep(QUIET_MILLISECONDS, undefined, { signal });
    if (stampsNow() === before) return;
  }
}

function stampNow({ path }: Stamped): string | undefined {
  try {
    return stampOf(statSync(path, { bigint: true }));
  } catch {
    return undefined;
  }
}
