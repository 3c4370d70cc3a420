// The tables that belong to one load. They lie beside the target, and their names start with the load's id.
import { STAGING_PREFIX } from '@/server/connectors/transactional/ledger';
import type { Staging } from '@/server/connectors/connector';
import { collapses, IDENTITY_SQL, type Table } from './catalog';
import type { Connection } from './connection';
import { columnsSql, engineSql } from './new-table';
import { usableSettings, type WantedSettings } from './server-facts';
import { formatTableName, literal, splitList, tableSql, type TableName } from './sql';

/** Far more blocks than any load sends. The server keeps only those that it has seen. */
const DEDUPLICATION_WINDOW = 10_000_000;

export function stagingName(loadId: string, database: string, purpose: string): TableName {
  return { database, name: `${STAGING_PREFIX}${loadId}_${purpose}` };
}

/** Where one place's rows are staged. */
export const stageName = (loadId: string, database: string, index: number) =>
  stagingName(loadId, database, `rows${index}`);

/** A name that no other attempt uses, so that a request which arrives late cannot touch this one's table. */
export const attemptName = (loadId: string, database: string, purpose: string) =>
  stagingName(loadId, database, `${purpose}_${crypto.randomUUID().slice(0, 8)}`);

/** Runs DDL that repeats a table's own types and keys, however odd the server finds them. */
export async function runDefinition(connection: Connection, sql: string, signal?: AbortSignal): Promise<void> {
  const lenient = ['low_cardinality_types', 'fixed_string_types', 'indices', 'primary_key', 'ttl_expressions'];
  const wanted = {
    ...Object.fromEntries(lenient.map((what) => [`allow_suspicious_${what}`, 1])),
    flatten_nested: 0,
    enable_nullable_tuple_type: 1,
  };
  await connection.run(sql, { signal, settings: await usableSettings(connection, wanted, signal) });
}

/** Runs an INSERT of a SELECT into one of the load's tables, which must get every row. */
export async function fillStage(
  connection: Connection,
  sql: string,
  more: WantedSettings,
  signal?: AbortSignal,
): Promise<void> {
  const wanted = {
    max_partitions_per_insert_block: 0,
    insert_deduplicate: 0,
    deduplicate_insert: 'disable',
    deduplicate_insert_select: 'disable',
    ...more,
  };
  await connection.run(sql, { signal, settings: await usableSettings(connection, wanted, signal) });
}

/**
 * A plain MergeTree whose parts fit the table: it keeps every row that it is given, so that they can be counted,
 * and drops a repeated INSERT.
 */
export function createStageSql(
  name: TableName,
  table: Table,
  exists: boolean,
  { mayMerge = !collapses(table.engine) } = {},
): string {
  const own: Record<string, number> = {
    non_replicated_deduplication_window: DEDUPLICATION_WINDOW,
    // A collapsing engine takes a part that has been merged to be collapsed already.
    ...(!mayMerge && {
      max_bytes_to_merge_at_max_space_in_pool: 0,
      parts_to_delay_insert: DEDUPLICATION_WINDOW,
      parts_to_throw_insert: DEDUPLICATION_WINDOW,
    }),
  };
  const merges = table.definition.orderBy !== undefined || table.definition.primaryKey !== undefined;
  const inherited = splitList(merges ? (table.definition.settings ?? '') : '').filter(
    (pair) => !(pair.replace(/\s*=.*/s, '') in own),
  );
  const engine = engineSql({
    ...(merges ? table.definition : { orderBy: 'tuple()' }),
    engine: 'MergeTree',
    settings: [...inherited, ...Object.entries(own).map((pair) => pair.join(' = '))].join(', '),
  });
  return `CREATE TABLE IF NOT EXISTS ${tableSql(name)} ${exists ? `AS ${tableSql(table)}` : columnsSql(table.columns)}\n${engine}`;
}

export type PartitionCount = { id: string; rows: number };

/** Rows by the id of their partition. Asked of the table itself: system.parts may lag, or be closed to the user. */
export async function countPartitions(
  connection: Connection,
  table: TableName,
  where = '1',
): Promise<PartitionCount[]> {
  const counts = await connection.rows<{ _mr_id: string; _mr_rows: string }>(
    `SELECT _partition_id AS _mr_id, toString(count()) AS _mr_rows FROM ${tableSql(table)} WHERE ${where}
     GROUP BY _mr_id ORDER BY _mr_id`,
  );
  return counts.map(({ _mr_id, _mr_rows }) => ({ id: _mr_id, rows: Number(_mr_rows) }));
}

export async function countRows(connection: Connection, table: TableName, where = '1'): Promise<number> {
  const [row] = await connection.rows<{ _mr_rows: string }>(
    `SELECT toString(count()) AS _mr_rows FROM ${tableSql(table)} WHERE ${where}`,
  );
  return Number(row?._mr_rows);
}

export const inPartitions = (ids: string[]) =>
  ids.length > 0 ? `_partition_id IN (${ids.map(literal).join(', ')})` : '0';

/** The load's tables. `identity` stays with a table's data when it is renamed or swapped. */
export async function listStaging(connection: Connection, loadId: string, database: string) {
  const tables = await connection.rows<{ name: string; identity: string }>(
    `SELECT name, ${IDENTITY_SQL} AS identity FROM system.tables
     WHERE database = ${literal(database)} AND startsWith(name, ${literal(stagingName(loadId, database, '').name)})`,
  );
  return tables.map((table) => ({ database, ...table }));
}

export async function dropTables(connection: Connection, tables: TableName[]): Promise<void> {
  const settings = await usableSettings(connection, { max_table_size_to_drop: 0 });
  for (const table of tables) await connection.run(`DROP TABLE IF EXISTS ${tableSql(table)}`, { settings });
}

/** Every purpose that `stagingName` is called with. */
const STAGING_NAME = `^${STAGING_PREFIX}([0-9a-f]{16})_(?:rows\\d+|landing|(?:copy|view|rewrite\\d+)_\\w+)$`;

export function stagingOf(connection: Connection): Staging {
  return {
    async list(signal) {
      const tables = await connection.rows<TableName & { loadId: string; rows: string | null; bytes: string | null }>(
        `SELECT database, name, extract(name, ${literal(STAGING_NAME)}) AS loadId, toString(total_rows) AS rows,
           toString(total_bytes) AS bytes
         FROM system.tables WHERE match(name, ${literal(STAGING_NAME)}) ORDER BY database, name`,
        { signal },
      );
      return tables.map(({ loadId, rows, bytes, ...table }) => ({
        loadId,
        name: formatTableName(table),
        path: [table.database, table.name],
        ...(rows !== null && { rows: Number(rows) }),
        ...(bytes !== null && { bytes: Number(bytes) }),
      }));
    },
    drop: ({ path: [database = '', name = ''] }, signal) => dropTables(connection.until(signal), [{ database, name }]),
  };
}
