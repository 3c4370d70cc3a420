import { MillraceError } from '@/lib/errors';
import type { YdbReadSettings } from '@/lib/nodes/ydb-read';
import type { Column } from '@/lib/types/column';
import type { TextRow } from '@/lib/workbench/catalog';
import { columnNamed } from '@/server/connectors/match-columns';
import type { Partition } from '@/server/connectors/source';
import { checkRangeSettings, splitRange } from '@/server/connectors/split-range';
import { leastPartitions, type Table } from './catalog';
import { isRefusal } from './errors';
import { keyPoint } from './key-range';
import { onTablet, type Rows, type Scanned } from './scan-query';
import { identifier, identifiers } from './sql';

/** A partition is read by these queries, one after another. */
export type Slice = Rows[];

type Ask = (yql: string) => Promise<TextRow[]>;

export const WHOLE: Partition<Slice> = { label: 'all rows', spec: [{}] };

/** Neighbours among so many pieces, in at most so many runs. `next` is the first of the run that follows. */
function runsOf(pieces: number, most: number, noun: string): { label: string; first: number; next: number }[] {
  const count = Math.min(pieces, most);
  return Array.from({ length: count }, (_, index) => {
    const [first, next] = [Math.floor((index * pieces) / count), Math.floor(((index + 1) * pieces) / count)];
    return { label: next - first > 1 ? `${noun}s ${first + 1} to ${next}` : `${noun} ${next}`, first, next };
  });
}

/** Ranges stay right when shards split or merge later. */
function splitByShard({ key, description: { shardKeyBounds } }: Table, most: number): Partition<Slice>[] {
  if (shardKeyBounds.length === 0 || key.some(({ type }) => !type.carrier)) return [WHOLE];
  const bound = (shard: number) => {
    const values = shardKeyBounds[shard - 1]?.value?.items;
    return values && keyPoint(key, values);
  };
  return runsOf(shardKeyBounds.length + 1, most, 'shard').map(({ label, first, next }) => {
    const [from, before] = [bound(first), bound(next)];
    return { label, spec: [{ range: { ...(from && { from }), ...(before && { before }) } }] };
  });
}

/** A server that does not know the hint ignores it, and would give the whole table for each tablet. */
async function readsByTablet(path: string, { key }: Table, tablets: string[], ask: Ask): Promise<boolean> {
  const names = identifiers(key.map(({ name }) => name));
  const least = (tablet: string) =>
    `SELECT ${names} FROM ${onTablet(identifier(path), tablet)} ORDER BY ${names} LIMIT 1`;
  const [first, second] = await ask(tablets.slice(0, 2).map(least).join(';\n'));
  return JSON.stringify(first) !== JSON.stringify(second);
}

async function splitByTablet(path: string, table: Table, most: number, ask: Ask): Promise<Partition<Slice>[]> {
  try {
    const rows = await ask(`SELECT DISTINCT TabletId FROM ${identifier(`${path}/.sys/primary_index_stats`)}`);
    const tablets = rows.map(([id]) => String(id)).sort();
    // The view names only tablets that have settled data. The rows of one that it leaves out would be lost.
    if (tablets.length < 2 || tablets.length !== leastPartitions(table)) return [WHOLE];
    if (!(await readsByTablet(path, table, tablets, ask))) return [WHOLE];
    return runsOf(tablets.length, most, 'tablet').map(({ label, first, next }) => ({
      label,
      spec: tablets.slice(first, next).map((tablet) => ({ tablet })),
    }));
  } catch (error) {
    // A user may not be allowed the view.
    if (isRefusal(error)) return [WHOLE];
    throw error;
  }
}

function splitterByColumn({ prelude, from, dialect }: Scanned, column: Column, settings: YdbReadSettings) {
  checkRangeSettings(column, settings);
  const operand = dialect.operand(column);
  if (!operand?.ordered)
    throw new MillraceError(
      `"${column.name}" is ${column.type}. YDB can be split only by an integer, decimal, date or timestamp.`,
      { field: 'partitionColumn' },
    );
  const { sql, literal } = operand;
  return async (ask: Ask): Promise<Partition<Slice>[]> => {
    async function findBounds() {
      const [bounds = []] = await ask(`${prelude}SELECT MIN(${sql}) AS a, MAX(${sql}) AS b FROM ${from}`);
      return bounds.map((bound) => bound ?? undefined);
    }
    const ranges = await splitRange({ column, sql, literal, findBounds }, settings);
    return ranges.map(({ label, where }) => ({ label, spec: [where ? { where } : {}] }));
  };
}

/** Throws at once, so that the editor shows it, unless the source can be split as the settings say. */
export function splitter(
  source: Scanned,
  columns: Column[],
  settings: YdbReadSettings,
): (ask: Ask) => Promise<Partition<Slice>[]> {
  const { partitionColumn, numPartitions } = settings;
  if (partitionColumn)
    return splitterByColumn(source, columnNamed(columns, partitionColumn, 'partitionColumn'), settings);
  if (!source.stored && numPartitions !== undefined && numPartitions > 1)
    throw new MillraceError('A query or a view can be split only by a column. Name one as "partitionColumn".', {
      field: 'partitionColumn',
    });
  return async (ask) => {
    if (!source.stored || numPartitions === 1) return [WHOLE];
    const [{ path, table }, most] = [source.stored, numPartitions ?? Infinity];
    return table.kind === 'row' ? splitByShard(table, most) : splitByTablet(path, table, most, ask);
  };
}
