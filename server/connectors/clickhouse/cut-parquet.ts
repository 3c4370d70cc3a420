import { rm } from 'node:fs/promises';
import path from 'node:path';
import { quoteName, quoteText } from '@/lib/sql-text';
import { cutChunks, KEEP_SIGNED_ZERO, type ChunkLayout } from '@/server/connectors/cut-chunks';
import type { Load } from '@/server/connectors/sink';
import { spliceChunks } from '@/server/connectors/splice/splice-chunks';
import { withColumns } from '@/server/connectors/splice/splice-parquet';
import { readParquet } from '@/server/duckdb/read-parquet';
import { computeKeys, type Cutting } from './compute-keys';
import { goesByArrival } from './layout';
import { plainName } from './sql';
import type { WritePlan } from './writer';

/** The server holds a whole chunk in memory. */
const MAX_CHUNK_BYTES = 64 * 1024 * 1024;

/** Nothing unless every column can go as it is, the rows need no layout, and no other compression is asked for. */
export function plainCutter(
  { connection, settings, target, columns, keys }: WritePlan,
  signal: AbortSignal,
): Load['cutPlain'] {
  const { incoming, sent } = columns;
  const isLaidOut =
    keys.shard || keys.partition.length + keys.order.length > 0 || goesByArrival(columns, settings, target);
  if (isLaidOut || connection.config.compression !== 'lz4' || !sent.every(({ plain }) => plain)) return undefined;
  const places = sent.map((column) => incoming.findIndex(({ name }) => name === column.incoming.name));
  const limits = { maxRows: settings.batchSize, maxBytes: MAX_CHUNK_BYTES };
  return (groups, folder) => {
    const picked = groups.map((group) => withColumns(group, places));
    return spliceChunks(
      picked,
      sent.map(({ wire }) => wire),
      folder,
      limits,
      signal,
    );
  };
}

export function cutter(cutting: Cutting): Load['cut'] {
  const { connection, duck, settings, target, columns, keys } = cutting;
  const limits = {
    maxRows: settings.batchSize,
    maxBytes: MAX_CHUNK_BYTES,
    compression: connection.config.compression,
  };
  const encoded = columns.sent.map(
    ({ incoming, encoding, wire }) => `${encoding.sql(`batch.${quoteName(incoming.name)}`)} AS ${wire}`,
  );
  const wireOf = (key: string) => columns.sent.find((column) => column.target.name === plainName(key))?.wire;
  const all = [...(keys.shard ? [keys.shard] : []), ...keys.partition, ...keys.order];
  const computed = [...new Set(all.filter((key) => !wireOf(key)))];
  const nameOf = (key: string) => wireOf(key) ?? `_mr_key${computed.indexOf(key)}`;
  const keepsOrder = goesByArrival(columns, settings, target);
  const layout: ChunkLayout = {
    columns: columns.sent.map(({ wire }) => wire),
    splitBy: keys.shard && nameOf(keys.shard),
    clusterBy: keys.partition.map(nameOf),
    sortBy: [...keys.order.map(nameOf), ...(keepsOrder ? ['_mr_row'] : [])],
  };

  return async (select, folder, options) => {
    const rows = `SELECT ${encoded.join(', ')} FROM (\n${select}\n) AS batch`;
    if (computed.length === 0 && !keepsOrder)
      return cutChunks(duck, rows, folder, { ...limits, ...(all.length > 0 && { layout }) }, options);

    const spool = path.join(folder, 'spool.parquet');
    const count = await duck.run(
      `COPY (${rows}) TO ${quoteText(spool)} (FORMAT parquet, ${KEEP_SIGNED_ZERO}, COMPRESSION lz4_raw)`,
      options,
    );
    const { signal } = options;
    const answers =
      count > 0 && computed.length > 0 ? await computeKeys(cutting, computed, spool, count, signal) : undefined;
    const numbered = `(SELECT *, file_row_number AS _mr_row FROM ${readParquet([spool])})`;
    const keyed = `SELECT * FROM ${numbered}${answers ? ` POSITIONAL JOIN (${answers.select})` : ''}`;
    const chunks = count > 0 ? await cutChunks(duck, keyed, folder, { ...limits, layout }, { signal }) : [];
    await Promise.all([spool, ...(answers?.files ?? [])].map((file) => rm(file)));
    return chunks;
  };
}
