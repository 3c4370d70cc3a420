// Every split is by a property of the rows, never by parts or offsets, so merges cannot move a row between two reads.
import { clickhouseRead, type ClickHouseReadSettings } from '@/lib/nodes/clickhouse-read';
import type { Column } from '@/lib/types/column';
import { idleSettings } from '@/server/connectors/idle-settings';
import type { Partition } from '@/server/connectors/source';
import { rangesBetween, splitRange, type Boundary, type Range } from '@/server/connectors/split-range';
import { describeSelect, findTable, isMergeTree, type Table } from './catalog';
import { distributionOf, firstOfEachShard, locateReplicas } from './cluster';
import type { Address, Connection } from './connection';
import { operandOf, type ReadColumn } from './dialect';
import { keyParts, literal, tableSql } from './sql';
import { parseClickHouseType } from './types';

/** Which rows to read. With no address and no `from`, they are the source's own, on the connection's server. */
export type Slice = { where: string[]; address?: Address; from?: string };

export interface Splitting {
  connection: Connection;
  settings: ClickHouseReadSettings;
  /** The scan's filters. */
  filters: string[];
  /** Runs a SELECT with the read's settings. */
  ask<Row>(connection: Connection, sql: string): Promise<Row[]>;
  signal: AbortSignal;
}

/** Past this many, neighbouring partitions are read together. */
const MAX_READS = 64;
const MAX_RANGES = 1000;
const SAMPLES_PER_RANGE = 100;

const whereClause = (conditions: string[]) => (conditions.length > 0 ? `WHERE ${conditions.join(' AND ')}` : '');

export function idleSplitSettings(settings: ClickHouseReadSettings, table: Table | undefined): string[] {
  const byColumn = settings.partitionColumn !== undefined && 'the read is split by "partitionColumn"';
  const sharded = table?.engine === 'Distributed';
  const whole =
    !byColumn &&
    !sharded &&
    !isMergeTree(table?.engine ?? '') &&
    'this source can be split only by a "partitionColumn"';
  return idleSettings(clickhouseRead.settings, settings, {
    numPartitions: settings.numPartitions !== 1 && whole,
    rowsPerPartition: byColumn || whole || (settings.numPartitions !== undefined && '"numPartitions" is given'),
    distributed: sharded ? byColumn : 'the source is no Distributed table',
  });
}

export async function splitByColumn(
  { connection, settings, filters, ask }: Splitting,
  from: string,
  by: ReadColumn,
  column: Column,
): Promise<Partition<Slice>[]> {
  const operand = operandOf(by);
  const finite = by.type.kind === 'float' ? [`isFinite(${by.sql})`] : [];
  const text = (sql: string) => `toString(${sql}${by.type.kind === 'datetime' ? ", 'UTC'" : ''})`;
  async function findBounds() {
    const [row] = await ask<{ _mr_lower: string | null; _mr_upper: string | null }>(
      connection,
      `SELECT ${text(`minOrNull(${by.sql})`)} AS _mr_lower, ${text(`maxOrNull(${by.sql})`)} AS _mr_upper
       FROM ${from} ${whereClause([...filters, ...finite])}`,
    );
    return [row?._mr_lower ?? undefined, row?._mr_upper ?? undefined];
  }
  const ranges = await splitRange(
    { column, sql: operand?.sql ?? by.sql, literal: (value) => operand?.literal(value), findBounds },
    settings,
  );
  return ranges.map(({ label, where }) => ({ label, spec: { where: where ? [where] : [] } }));
}

/** By shard, then by partition, then by ranges of the sorting key. */
export async function splitTable(splitting: Splitting, table: Table, final: boolean): Promise<Partition<Slice>[]> {
  const { connection, settings, signal } = splitting;
  if (table.engine !== 'Distributed') return splitStored(splitting, table, table, final);
  if (settings.distributed === 'through')
    return splitStored(splitting, table, await findTable(connection, distributionOf(table).local, signal), final);

  const shards = firstOfEachShard(await locateReplicas(connection, table, signal));
  const splits = shards.map(async ({ shard, address, table: name }) => {
    const there = connection.at(address);
    const local = await findTable(there, name, signal);
    const from = `${tableSql(name)}${settings.final ? ' FINAL' : ''}`;
    const slices = local ? await splitStored({ ...splitting, connection: there }, local, local, final) : [WHOLE];
    return slices.map((slice) => ({
      ...slice,
      label: `shard ${shard}, ${slice.label}`,
      spec: { ...slice.spec, address, from },
    }));
  });
  return (await Promise.all(splits)).flat();
}

export const WHOLE: Partition<Slice> = { label: 'all rows', spec: { where: [] } };

type Piece = { shard?: number; ids: string[]; rows: number };

/** `stored` is where the rows lie: the table itself, or a Distributed table's local one if this server has it. */
async function splitStored(
  splitting: Splitting,
  table: Table,
  stored: Table | undefined,
  final: boolean,
): Promise<Partition<Slice>[]> {
  const { connection, settings, filters, ask } = splitting;
  const sharded = table.engine === 'Distributed';
  const merges = stored !== undefined && isMergeTree(stored.engine);
  if (!sharded && !merges) return [{ ...WHOLE, rows: table.rows }];
  // FINAL also combines rows of different partitions.
  const partitioned = merges && !final && keyParts(stored.definition.partitionBy).length > 0;

  let pieces: Piece[] = [{ ids: [], rows: table.rows ?? 0 }];
  if (sharded || partitioned) {
    // indexHint leaves out what the table's indexes rule out, and evaluates nothing.
    const hints = final ? [] : filters.map((filter) => `indexHint(${filter})`);
    const counts = await ask<{ _mr_shard: number; _mr_id: string; _mr_rows: string }>(
      connection,
      `SELECT ${sharded ? '_shard_num' : '0'} AS _mr_shard, ${partitioned ? '_partition_id' : "''"} AS _mr_id,
         toString(count()) AS _mr_rows
       FROM ${tableSql(table)} ${whereClause(hints)} GROUP BY _mr_shard, _mr_id ORDER BY _mr_shard, _mr_id`,
    );
    pieces = counts.map(({ _mr_shard, _mr_id, _mr_rows }) => ({
      shard: _mr_shard || undefined,
      ids: _mr_id ? [_mr_id] : [],
      rows: Number(_mr_rows),
    }));
  }
  // The only partition needs no condition, and without one a single query sees one whole version of the table.
  if (!sharded && pieces.length === 1) pieces = pieces.map((piece) => ({ ...piece, ids: [] }));
  const total = pieces.reduce((sum, { rows }) => sum + rows, 0);
  const size = settings.numPartitions ? Math.ceil(total / settings.numPartitions) || 1 : settings.rowsPerPartition;
  if (pieces.length > (settings.numPartitions ?? MAX_READS)) pieces = joinSmall(pieces, size);

  const key = merges ? keyParts(stored.definition.orderBy)[0]?.replace(/ (ASC|DESC)$/, '') : undefined;
  const slices: Partition<Slice>[] = [];
  for (const { shard, ids, rows } of pieces) {
    const where = [
      ...(shard ? [`_shard_num = ${shard}`] : []),
      ...(ids.length > 0 ? [`_partition_id IN (${ids.map(literal).join(', ')})`] : []),
    ];
    const names = [shard && `shard ${shard}`, ids.length > 1 ? `${ids[0]} to ${ids.at(-1)}` : ids[0]];
    const count = Math.min(MAX_RANGES, Math.ceil(rows / size));
    const ranges: Range[] = key && count > 1 ? await splitByKey(splitting, table, key, where, count) : [WHOLE];
    for (const range of ranges) {
      slices.push({
        label: [...names, range.where && range.label].filter(Boolean).join(', ') || WHOLE.label,
        spec: { where: range.where ? [...where, range.where] : where },
        rows: Math.round(rows / ranges.length),
      });
    }
  }
  return slices.length > 0 ? slices : [{ ...WHOLE, rows: 0 }];
}

function joinSmall(pieces: Piece[], size: number): Piece[] {
  const joined: Piece[] = [];
  for (const piece of pieces) {
    const last = joined.at(-1);
    if (last && last.shard === piece.shard && last.rows + piece.rows <= size && last.ids.length < MAX_RANGES) {
      last.ids.push(...piece.ids);
      last.rows += piece.rows;
    } else joined.push(piece);
  }
  return joined;
}

/** Cuts at the quantiles of a sample, so that ranges hold about as many rows however the keys are spread. */
async function splitByKey(splitting: Splitting, table: Table, key: string, where: string[], count: number) {
  const { connection, filters, ask, signal } = splitting;
  const [described] = await describeSelect(connection, `SELECT ${key} FROM ${tableSql(table)}`, signal);
  const type = parseClickHouseType(described?.type ?? '');
  // Floats are left out for their NaNs, which fall in no range.
  if (!['integer', 'decimal', 'date', 'datetime', 'string', 'fixed', 'uuid', 'enum', 'ipv4'].includes(type.kind))
    return [WHOLE];

  const isText = type.kind === 'string' || type.kind === 'fixed';
  const shown = `toString(_key${type.kind === 'datetime' ? ", 'UTC'" : ''})`;
  const hints = filters.map((filter) => `indexHint(${filter})`);
  const cuts = await ask<{ _text: string; _hex: string }>(
    connection,
    `SELECT toValidUTF8(${shown}) AS _text, ${isText ? 'hex(_key)' : "''"} AS _hex FROM (
       SELECT DISTINCT arrayJoin(arrayMap(_at -> _mr_sample[intDiv(length(_mr_sample) * _at, ${count}) + 1], range(1, ${count}))) AS _key
       FROM (SELECT arraySort(groupArraySample(${count * SAMPLES_PER_RANGE})(${key})) AS _mr_sample
             FROM ${tableSql(table)} ${whereClause([...where, ...hints])})
     ) ORDER BY _key`,
  );
  const zoned =
    type.kind === 'datetime'
      ? type.bits === 32
        ? "DateTime('UTC')"
        : `DateTime64(${type.precision}, 'UTC')`
      : type.text;
  const boundaries = cuts.map(({ _text, _hex }): Boundary => ({
    text: _text.slice(0, 40),
    sql: `CAST(${isText ? `unhex('${_hex}')` : literal(_text)} AS ${zoned})`,
  }));
  return rangesBetween(key, `(${key})`, boundaries);
}
