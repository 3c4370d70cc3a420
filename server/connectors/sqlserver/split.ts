import { MillraceError } from '@/lib/errors';
import { sqlserverRead, type SqlServerReadSettings } from '@/lib/nodes/sqlserver-read';
import type { Column } from '@/lib/types/column';
import { familyOf } from '@/lib/types/family';
import { idleSettings } from '@/server/connectors/idle-settings';
import { columnNamed } from '@/server/connectors/match-columns';
import type { Partition } from '@/server/connectors/source';
import { checkRangeSettings, splitRange, type RangeSettings } from '@/server/connectors/split-range';
import type { Table } from './catalog';
import { operandOf, type ReadColumn } from './dialect';

export type Slice = { where: string[] };
export type Split = RangeSettings & { column: Column };

const MAX_CHOSEN_PARTITIONS = 256;
const SPLITTABLE = ['integer', 'decimal', 'date', 'timestamp'];

/** The column to split by, and into how many parts: as the node says, or by a large table's clustered index. */
export function chooseSplit(columns: Column[], settings: SqlServerReadSettings, table?: Table): Split | undefined {
  const { partitionColumn, numPartitions, rowsPerPartition, lowerBound, upperBound } = settings;
  const column = partitionColumn
    ? columnNamed(columns, partitionColumn, 'partitionColumn')
    : columns.find(({ name, type }) => name === table?.clusteredBy && SPLITTABLE.includes(familyOf(type)));
  if (column) {
    checkRangeSettings(column, settings);
    const bySize = Math.max(1, Math.min(Math.ceil((table?.rows ?? 0) / rowsPerPartition), MAX_CHOSEN_PARTITIONS));
    return { column, lowerBound, upperBound, numPartitions: numPartitions ?? (partitionColumn ? undefined : bySize) };
  }
  if ((numPartitions ?? 1) === 1) return undefined;
  throw new MillraceError('There is no clustered index on a number or date to split by. Name a "partitionColumn".', {
    field: 'partitionColumn',
  });
}

export function splitWarnings(split: Split | undefined, settings: SqlServerReadSettings): string[] {
  const isGiven = (settings.partitionColumn ?? settings.numPartitions) !== undefined;
  return idleSettings(sqlserverRead.settings, settings, {
    rowsPerPartition: isGiven ? 'other settings give the split' : !split && 'there is no clustered index to split by',
  });
}

export const whole = (table?: Table): Partition<Slice>[] => [
  { label: 'all rows', spec: { where: [] }, rows: table?.rows },
];

/** `by` is the split's column on the server. */
export async function splitByColumn(
  split: Split,
  by: ReadColumn,
  table: Table | undefined,
  findBounds: () => Promise<(string | undefined)[]>,
): Promise<Partition<Slice>[]> {
  const literal = (value: string) => operandOf(by)?.literal(value);
  const ranges = await splitRange({ column: split.column, sql: by.sql, literal, findBounds }, split);
  const rows = table && Math.ceil(table.rows / ranges.length);
  return ranges.map(({ label, where }) => ({ label, spec: { where: where ? [where] : [] }, rows }));
}
