import { MillraceError } from '@/lib/errors';
import type { YdbReadSettings } from '@/lib/nodes/ydb-read';
import type { Column } from '@/lib/types/column';
import type { Dialect } from '@/server/connectors/dialect';
import type { Partition } from '@/server/connectors/source';
import { splitRange } from '@/server/connectors/split-range';
import type { TextRow } from '@/lib/workbench/catalog';
import type { Table } from './catalog';
import { isRefusal } from './errors';
import { keyPoint, type KeyRange } from './key-range';
import type { Relation } from './relation';
import { identifier } from './yql';

/** With none of these it is everything. */
export type Slice = { where?: string; range?: KeyRange; tablet?: string };

type Ask = (yql: string) => Promise<TextRow[]>;

export const WHOLE: Partition<Slice> = { label: 'all rows', spec: {} };

export const onTablet = (from: string, tablet: string) => `${from} WITH TabletId='${tablet}'`;

/** Ranges stay right when shards split or merge later. */
export function splitByShard({ key, description }: Table, most = Infinity): Partition<Slice>[] {
  const shards = description.shardKeyBounds.length + 1;
  const count = Math.min(shards, most);
  if (count === 1 || key.some(({ type }) => !type.carrier)) return [WHOLE];
  const startOf = (index: number) => Math.floor((index * shards) / count);
  const bound = (shard: number) => {
    const values = description.shardKeyBounds[shard - 1]?.value?.items;
    return values && keyPoint(key, values);
  };
  return Array.from({ length: count }, (_, index) => {
    const [first, next] = [startOf(index), startOf(index + 1)];
    const [from, before] = [bound(first), bound(next)];
    return {
      label: next - first > 1 ? `shards ${first + 1} to ${next}` : `shard ${next}`,
      spec: { range: { ...(from && { from }), ...(before && { before }) } },
    };
  });
}

export async function splitByTablet(path: string, { key, description }: Table, ask: Ask): Promise<Partition<Slice>[]> {
  const expected =
    Number(description.tableStats?.partitions) || Number(description.partitioningSettings?.minPartitionsCount);
  try {
    const rows = await ask(`SELECT DISTINCT TabletId FROM ${identifier(`${path}/.sys/primary_index_stats`)}`);
    const tablets = rows.map(([id]) => String(id)).sort();
    // The view names only tablets that have settled data. The rows of one that it leaves out would be lost.
    if (!tablets[0] || tablets.length !== expected) return [WHOLE];
    await ask(`SELECT ${identifier(key[0]?.name ?? '')} FROM ${onTablet(identifier(path), tablets[0])} LIMIT 1`);
    return tablets.map((tablet) => ({ label: `tablet ${tablet}`, spec: { tablet } }));
  } catch (error) {
    // Older servers lack the hint, and a user may not be allowed the view.
    if (isRefusal(error)) return [WHOLE];
    throw error;
  }
}

export function rangeOperand(column: Column, dialect: Dialect) {
  const operand = dialect.operand(column);
  if (operand?.ordered) return operand;
  throw new MillraceError(
    `"${column.name}" is ${column.type}. YDB can be split only by an integer, decimal, date or timestamp.`,
    {
      field: 'partitionColumn',
    },
  );
}

export async function splitByColumn(
  { prelude, from }: Relation,
  column: Column,
  dialect: Dialect,
  settings: YdbReadSettings,
  ask: Ask,
): Promise<Partition<Slice>[]> {
  const { sql, literal } = rangeOperand(column, dialect);
  async function findBounds() {
    const [bounds = []] = await ask(`${prelude}SELECT MIN(${sql}) AS a, MAX(${sql}) AS b FROM ${from}`);
    return bounds.map((bound) => bound ?? undefined);
  }
  const ranges = await splitRange({ column, sql, literal, findBounds }, settings);
  return ranges.map(({ label, where }) => ({ label, spec: where ? { where } : {} }));
}
