import { statSync } from 'node:fs';
import path from 'node:path';
import type { FileWriteSettings } from '@/lib/nodes/file-write';
import type { NodeContext } from '@/server/connectors/connector';
import { fileError } from '@/server/connectors/file/file-error';
import type { Load, LoadContext, Sink } from '@/server/connectors/sink';
import type { QueryOptions } from '@/server/duckdb/duck';
import { chooseWriter, outputFormat } from './choose-writer';
import { inspectDestination, recheckDestination } from './destination';
import { partitionChecks, partitionColumns, writePartitions, type Written } from './partitions';
import { clearAway, placementOf, stage } from './placement';
import { publisher, type Tag } from './publisher';
import type { Writer } from './writer';

type Target = { path: string };
type Write = (select: string, folder: string, options: QueryOptions) => Promise<Written[]>;

const chunkOf = ({ file, rows, relative }: Written) => ({
  file,
  rows,
  tag: { relative, bytes: statSync(file).size } satisfies Tag,
});

export function fileSink(settings: FileWriteSettings, { duck, files }: NodeContext): Sink<Target> {
  const partitioned = settings.partitionBy.length > 0;
  const destination = { access: files, name: settings.path, partitioned };
  const worded = (error: unknown): never => {
    throw fileError(error, 'write', settings.path);
  };

  function load(target: Target, write: Write, splice: Writer['splice'], context: LoadContext): Load {
    const placement = placementOf(target.path, context.id);
    return {
      prepare: async () => {},
      cut: async (select, folder, options) => (await write(select, folder, options).catch(worded)).map(chunkOf),
      cutPlain:
        splice &&
        (async (groups, folder) => {
          const file = path.join(folder, '0.parquet');
          const rows = await splice(groups, file, context.signal).catch(worded);
          return rows === undefined ? undefined : [chunkOf({ file, rows, relative: '' })];
        }),
      send: (chunk) => stage(placement, chunk.file, (chunk.tag as Tag).relative).catch(worded),
      ...publisher(destination, placement, context),
    };
  }

  return {
    inspect: async () => ({ path: inspectDestination(destination) }),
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
        recheck: async () => recheckDestination(destination, target.path),
        start: (context) => load(target, write, partitioned ? undefined : writer.splice, context),
      };
    },
    discard: (loadId, target) => clearAway(placementOf(target.path, loadId)),
  };
}
