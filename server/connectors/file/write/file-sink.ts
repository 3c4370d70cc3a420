import { existsSync, statSync } from 'node:fs';
import { stat } from 'node:fs/promises';
import path from 'node:path';
import { MillraceError } from '@/lib/errors';
import type { FileWriteSettings } from '@/lib/nodes/file-write';
import type { NodeContext } from '@/server/connectors/connector';
import { fileError } from '@/server/connectors/file/file-error';
import type { Chunk, Load, LoadContext, Sink } from '@/server/connectors/sink';
import type { QueryOptions } from '@/server/duckdb/duck';
import { resolveAllowed } from '@/server/file-access';
import { chooseWriter, outputFormat } from './choose-writer';
import { checkReplaceable, partitionChecks, partitionColumns, writePartitions, type Written } from './partitions';
import { clearAway, placementOf, publish, stage } from './placement';
import type { Writer } from './writer';

type Target = { path: string };
type Tag = { relative: string; bytes: number };
type Write = (select: string, folder: string, options: QueryOptions) => Promise<Written[]>;

const chunkOf = ({ file, rows, relative }: Written) => ({
  file,
  rows,
  tag: { relative, bytes: statSync(file).size } satisfies Tag,
});

export function fileSink(settings: FileWriteSettings, { duck, files }: NodeContext): Sink<Target> {
  const partitioned = settings.partitionBy.length > 0;
  const worded = (error: unknown): never => {
    throw fileError(error, 'write', settings.path);
  };

  async function inspect(): Promise<Target> {
    const target = resolveAllowed(files, settings.path);
    const existing = statSync(target, { throwIfNoEntry: false });
    const refusal = (what: string) => new MillraceError(`"${settings.path}" ${what}`, { field: 'path' });
    if (existing && partitioned && !existing.isDirectory()) throw refusal('is a file, and partitions need a folder.');
    if (existing && !partitioned && !existing.isFile())
      throw refusal(`is ${existing.isDirectory() ? 'a folder' : 'not an ordinary file'}. Give the name of a file.`);
    if (existing && partitioned) checkReplaceable(target, settings.path);
    return { path: target };
  }

  function load(target: Target, write: Write, splice: Writer['splice'], { id, steps, signal }: LoadContext): Load {
    const placement = placementOf(target.path, id);
    const tagOf = (chunk: Chunk) => chunk.tag as Tag;
    async function checkWhole(output: string, chunks: Chunk[]): Promise<void> {
      for (const { relative, bytes } of chunks.map(tagOf)) {
        const found = await stat(path.join(output, relative)).catch(() => undefined);
        if (found?.size !== bytes)
          throw new MillraceError(`The unfinished copy of "${settings.path}" was changed or removed. Run again.`);
      }
    }
    return {
      prepare: async () => {},
      cut: async (select, folder, options) => (await write(select, folder, options).catch(worded)).map(chunkOf),
      cutPlain:
        splice &&
        (async (groups, folder) => {
          const file = path.join(folder, '0.parquet');
          const rows = await splice(groups, file, signal).catch(worded);
          return rows === undefined ? undefined : [chunkOf({ file, rows, relative: '' })];
        }),
      send: (chunk) => stage(placement, chunk.file, tagOf(chunk).relative).catch(worded),
      verify: (chunks) =>
        // Once it has been published, which a resumed run may not know, the output is no longer there to look at.
        steps.do('verify', async () => {
          await checkWhole(placement.staged, chunks);
          await inspect().catch(worded);
        }),
      publish: (chunks) =>
        steps
          .do('publish', async ({ repeated }) => {
            // A resume may come days later. A copy that is gone by then was either published, or tidied away.
            await checkWhole(repeated && !existsSync(placement.staged) ? placement.target : placement.staged, chunks);
            await publish(placement).catch(worded);
          })
          .then(() => ({})),
    };
  }

  return {
    inspect: () => inspect().catch(worded),
    async plan(columns, target) {
      const { format, gzip } = outputFormat(settings);
      const extension = gzip ? `${format}.gz` : format;
      const keys = partitioned ? partitionColumns(columns, settings.partitionBy) : [];
      const others = columns.filter((column) => !keys.includes(column));
      const writer = chooseWriter(duck, others, settings);
      const write: Write = async (select, folder, options) => {
        if (partitioned) return writePartitions({ duck, writer, keys, others, extension }, select, folder, options);
        const file = path.join(folder, `0.${extension}`);
        return [{ file, rows: await writer.write(select, file, options), relative: '' }];
      };
      return {
        guarantee: 'atomic',
        reason: partitioned
          ? 'The folder is written under another name and then swapped in. For an instant there is none, but never part of one.'
          : 'The file is written under another name, and renamed when it is whole.',
        statements: [],
        warnings: writer.warnings,
        checks: [...writer.checks, ...partitionChecks(keys)],
        concurrency: 4,
        oneBatch: true,
        ...(!partitioned && { file: target.path }),
        start: (context) => load(target, write, partitioned ? undefined : writer.splice, context),
      };
    },
    discard: (loadId, target) => clearAway(placementOf(target.path, loadId)),
  };
}
