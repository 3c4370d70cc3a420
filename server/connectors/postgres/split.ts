import { postgresRead, type PostgresReadSettings } from '@/lib/nodes/postgres-read';
import type { Column } from '@/lib/types/column';
import type { Operand } from '@/server/connectors/dialect';
import { idleSettings } from '@/server/connectors/idle-settings';
import { splitRange, type Range } from '@/server/connectors/split-range';
import type { Table } from './catalog';
import type { ReadColumn } from './dialect';
import type { Session } from './session';

export type Slice = Range & { rows?: number };
export const WHOLE: Slice = { label: 'all rows' };

const MAX_PARTITIONS = 10_000;

export function idleSplitSettings(settings: PostgresReadSettings, table: Table | undefined): string[] {
  const { partitionColumn, numPartitions } = settings;
  return idleSettings(postgresRead.settings, settings, {
    rowsPerPartition:
      (partitionColumn !== undefined && 'the read is split by "partitionColumn"') ||
      (numPartitions !== undefined && '"numPartitions" is given') ||
      (!['r', 'p', 'm'].includes(table?.kind ?? '') && 'this source can be split only by a "partitionColumn"'),
  });
}

/** The values that can space partitions. The others, such as NaN and infinity, fall into the first or the last. */
function ordinary({ type }: ReadColumn, sql: string): string[] {
  if (type.kind === 'date' || type.kind === 'timestamp') return [`${sql} >= '0001-01-01'`, `${sql} < '10000-01-01'`];
  return type.kind === 'float' || type.kind === 'numeric' ? [`${sql} > -1e38`, `${sql} < 1e38`] : [];
}

export function splitByColumn(
  session: Session,
  by: { column: Column; read: ReadColumn; operand: Operand },
  { from, conditions }: { from: string; conditions: string[] },
  settings: PostgresReadSettings,
): Promise<Slice[]> {
  const { sql, literal } = by.operand;
  const where = [...conditions, ...ordinary(by.read, sql)].join(' AND ') || 'true';
  async function findBounds() {
    const [bounds = []] = await session.rows(`SELECT min(${sql}), max(${sql}) FROM ${from} WHERE ${where}`);
    return bounds.map((bound) => bound ?? undefined);
  }
  return splitRange({ column: by.column, sql, literal, findBounds }, settings);
}

/** A subquery of the table's rows in pg_class: its own, and those of its partitions or children at any depth. */
export const familySql = ({ oid }: Table) => `(
  WITH RECURSIVE family(oid) AS (SELECT ${oid}::oid UNION SELECT inhrelid FROM pg_inherits JOIN family ON inhparent = family.oid)
  SELECT oid, relkind, relfilenode FROM family JOIN pg_class USING (oid)) AS family`;

/** Whether the table keeps all its rows itself, and this user may see where and since when. */
export const showsStorageSql = (table: Table) =>
  `(SELECT bool_and(relkind IN ('r', 'p', 'm')) AND has_table_privilege(${table.oid}::oid, 'SELECT') FROM ${familySql(table)})`;

/**
 * Ranges of the table's pages, which need no index and are read once each. Undefined where they cannot be had: before
 * version 14 each range would scan the whole table.
 */
export async function splitByPages(
  session: Session,
  table: Table,
  select: string,
  { numPartitions, rowsPerPartition }: PostgresReadSettings,
): Promise<Slice[] | undefined> {
  if (session.client.serverVersion < 14) return undefined;
  const pages = await session.json<number | null>(`
    SELECT CASE WHEN ${showsStorageSql(table)} THEN max(pg_relation_size(oid)) / current_setting('block_size')::int END
    FROM ${familySql(table)}`);
  if (pages === null) return undefined;
  // A selective filter or an aggregate gives few rows, and the server finds them best in one go.
  const [{ Plan: plan }] = await session.json<[{ Plan: { 'Plan Rows': number } }]>(`EXPLAIN (FORMAT JSON) ${select}`);
  const rows = plan['Plan Rows'];
  const count = Math.min(numPartitions ?? Math.ceil(rows / rowsPerPartition), pages, MAX_PARTITIONS);
  if (count <= 1) return [WHOLE];
  return Array.from({ length: count }, (_, index) => {
    const [first, next] = [Math.floor((pages * index) / count), Math.floor((pages * (index + 1)) / count)];
    return {
      label: `pages ${first} to ${next - 1}`,
      where: `source.ctid >= '(${first},0)'${index + 1 < count ? ` AND source.ctid < '(${next},0)'` : ''}`,
      rows: Math.ceil(rows / count),
    };
  });
}
