import { MillraceError } from '@/lib/errors';
import type { Column } from '@/lib/types/column';
import { parseType } from '@/lib/types/data-type';
import { familyOf } from '@/lib/types/family';
import { floorDivide, formatInstant, NANOS_PER_DAY, parseInstant } from './instants';

export type RangeSettings = { lowerBound?: string | number; upperBound?: string | number; numPartitions?: number };

/** A cut between two ranges: as the log shows it, and in the database's SQL. */
export type Boundary = { text: string; sql: string };

/** With no `where`, it is everything. */
export type Range = { label: string; where?: string };

export interface RangeColumn {
  column: Column;
  /** The column in the database's SQL. */
  sql: string;
  /** Undefined for a value that the column's type cannot hold. */
  literal(value: string): string | undefined;
  /** The least and greatest value as text; undefined when there are none. */
  findBounds(): Promise<(string | undefined)[]>;
}

/** Whole steps along a column's values, so that strides are exact at any size. */
interface Scale {
  parse(text: string): bigint | undefined;
  format(steps: bigint): string;
}

const DEFAULT_PARTITIONS = 8;
const FLOAT_DECIMALS = 6;

function numberScale(decimals: number): Scale {
  return {
    parse(text) {
      const [, sign, whole, fraction = '', exponent = '0'] =
        /^([+-]?)(\d+)(?:\.(\d*))?(?:e([+-]?\d{1,3}))?$/i.exec(text) ?? [];
      if (whole === undefined) return undefined;
      const shift = decimals + Number(exponent) - fraction.length;
      const digits = BigInt(`${sign}${whole}${fraction}`);
      return shift >= 0 ? digits * 10n ** BigInt(shift) : digits / 10n ** BigInt(-shift);
    },
    format(steps) {
      const digits = String(steps < 0n ? -steps : steps).padStart(decimals + 1, '0');
      const point = digits.length - decimals;
      return `${steps < 0n ? '-' : ''}${digits.slice(0, point)}${decimals > 0 ? '.' : ''}${digits.slice(point)}`;
    },
  };
}

function timeScale(step: bigint, length: number): Scale {
  return {
    parse(text) {
      const nanos = parseInstant(text);
      return nanos === undefined ? undefined : floorDivide(nanos, step);
    },
    format: (steps) => formatInstant(steps * step).slice(0, length),
  };
}

function scaleOf({ name, type }: Column): Scale {
  const parsed = parseType(type);
  const family = familyOf(type);
  if (parsed.kind === 'decimal') return numberScale(parsed.scale);
  if (family === 'integer' || family === 'float') return numberScale(family === 'float' ? FLOAT_DECIMALS : 0);
  if (family === 'date') return timeScale(NANOS_PER_DAY, 10);
  if (family === 'timestamp') return timeScale(1_000_000_000n, 19);
  throw new MillraceError(`"${name}" is ${type}. A read can be split only by a number, date or timestamp.`, {
    field: 'partitionColumn',
  });
}

/** Throws unless a read can be split by this column, with these bounds. */
export function checkRangeSettings(column: Column, settings: RangeSettings): (bigint | undefined)[] {
  const scale = scaleOf(column);
  const [lower, upper] = (['lowerBound', 'upperBound'] as const).map((field) => {
    const given = settings[field];
    const steps = given === undefined ? undefined : scale.parse(String(given));
    if (given === undefined || steps !== undefined) return steps;
    throw new MillraceError(`"${given}" cannot bound "${column.name}", which is ${column.type}.`, { field });
  });
  if (lower !== undefined && upper !== undefined && lower > upper)
    throw new MillraceError('The lower bound is above the upper bound. Swap them.', { field: 'lowerBound' });
  return [lower, upper];
}

/** Ranges of equal width between the bounds. The first and last are open, so bounds never filter. */
export async function splitRange(by: RangeColumn, settings: RangeSettings): Promise<Range[]> {
  const scale = scaleOf(by.column);
  const given = checkRangeSettings(by.column, settings);
  const count = BigInt(settings.numPartitions ?? DEFAULT_PARTITIONS);
  const found = given.includes(undefined) && count > 1n ? await by.findBounds() : [];
  const [lower, upper] = given.map((steps, index) => steps ?? scale.parse(found[index] ?? ''));

  const cuts = new Set<bigint>();
  if (lower !== undefined && upper !== undefined) {
    for (let index = 1n; index < count; index++) cuts.add(lower + ((upper - lower + 1n) * index) / count);
  }
  const boundaries = [...cuts]
    .filter((steps) => lower !== undefined && steps > lower)
    .map((steps) => scale.format(steps))
    .flatMap((text) => {
      const sql = by.literal(text);
      return sql === undefined ? [] : [{ text, sql }];
    });
  return rangesBetween(by.column.name, by.sql, boundaries);
}

/** The ranges that ascending boundaries cut, which together hold every row once. NULLs are in the first. */
export function rangesBetween(name: string, sql: string, boundaries: Boundary[]): Range[] {
  const [first] = boundaries;
  if (!first) return [{ label: 'all rows' }];
  return [
    { label: `${name} below ${first.text}`, where: `(${sql} < ${first.sql} OR ${sql} IS NULL)` },
    ...boundaries.map((from, index) => {
      const to = boundaries[index + 1];
      return to
        ? { label: `${name} ${from.text} to ${to.text}`, where: `${sql} >= ${from.sql} AND ${sql} < ${to.sql}` }
        : { label: `${name} from ${from.text}`, where: `${sql} >= ${from.sql}` };
    }),
  ];
}
