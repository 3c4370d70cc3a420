import { createReadStream } from 'node:fs';
import { Readable } from 'node:stream';
import { MillraceError } from '@/lib/errors';
import type { ClickHouseWriteSettings } from '@/lib/nodes/clickhouse-write';
import type { Chunk } from '@/server/connectors/sink';
import type { SentColumn } from './column-plan';
import type { Connection } from './connection';
import { PARSE_SETTINGS } from './printed-times';
import { roomFor, usableSettings, WHOLE_RESULTS } from './server-facts';
import { identifier, literal, settingsClause, tableSql, type TableName } from './sql';

/** Proxies refuse long URLs, so a long statement continues in the body. */
const MAX_SQL_IN_URL = 2000;
const READ_BYTES = 1024 * 1024;

/** What a load's promises rest on. */
const FIXED_SETTINGS = {
  ...WHOLE_RESULTS,
  async_insert: 0,
  input_format_null_as_default: 0,
  insert_null_as_default: 0,
  input_format_parquet_allow_missing_columns: 0,
  // The server knows a repeated INSERT only if it is cut into the same blocks, so each is kept to one.
  max_insert_threads: 1,
  min_insert_block_size_rows: 2 ** 40,
  min_insert_block_size_bytes: 2 ** 40,
  input_format_parquet_preserve_order: 1,
};

export function checkInsertSettings({ settings }: ClickHouseWriteSettings): void {
  const name = Object.keys(settings).find((each) => each in FIXED_SETTINGS || each.includes('dedup'));
  if (name)
    throw new MillraceError(
      `Millrace sets ${name} itself, to keep every row exact and single. Remove it from "settings".`,
      {
        kind: 'invalid',
        field: 'settings',
      },
    );
}

export interface Insert {
  table: TableName;
  chunk: Chunk;
  /** The same in each attempt at this chunk, and in no other. */
  token: string;
  staged: boolean;
  /** The settings that a direct load cannot do without, as no count of staged rows checks it. */
  promised?: string[];
  signal: AbortSignal;
}

export async function insertChunk(
  connection: Connection,
  columns: SentColumn[],
  settings: ClickHouseWriteSettings,
  { table, chunk: { file, plain }, token, staged, promised, signal }: Insert,
): Promise<void> {
  const deduplicates = staged || settings.insertDeduplicate;
  const wanted = {
    ...FIXED_SETTINGS,
    max_insert_block_size: settings.batchSize,
    max_partitions_per_insert_block: 0,
    insert_deduplicate: Number(deduplicates),
    deduplicate_insert: deduplicates ? 'enable' : 'disable',
    deduplicate_insert_select: deduplicates ? undefined : 'disable',
    insert_deduplication_token: deduplicates ? token : undefined,
    insert_distributed_sync: Number(settings.insertDistributedSync),
    insert_quorum: settings.insertQuorum,
    enable_nullable_tuple_type: 1,
    ...PARSE_SETTINGS,
  };

  const list = (each: (column: SentColumn) => string) => columns.map(each).join(', ');
  const encodingOf = (column: SentColumn) => (plain && column.plain) || column.encoding;
  const head = `INSERT INTO ${tableSql(table)}`;
  const rest =
    `(${list(({ target }) => identifier(target.name))})${settingsClause(settings.settings)} ` +
    `SELECT ${list((column) => encodingOf(column).server(column.wire))} ` +
    `FROM input(${literal(list((column) => `${column.wire} ${encodingOf(column).wire}`))}) FORMAT Parquet`;
  const short = rest.length <= MAX_SQL_IN_URL;
  async function* body() {
    if (!short) yield `${rest}\n`;
    yield* createReadStream(file, { highWaterMark: READ_BYTES });
  }
  await connection.run(short ? `${head} ${rest}` : head, {
    signal,
    settings: await usableSettings(connection, { ...wanted, ...roomFor(rest) }, signal, promised),
    body: Readable.from(body(), { objectMode: false }),
  });
}
