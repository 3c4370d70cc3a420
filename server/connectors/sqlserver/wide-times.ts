// A datetime2(7) is a TIMESTAMP_NS, unless it holds a year that such a timestamp cannot: then it is read as text.
import type { TextRow } from '@/lib/workbench/catalog';
import type { ReadColumn } from './dialect';
import { duckTypeOf } from './types';
import { NANOSECOND_YEARS } from './decode-rows';

const SAMPLE_ROWS = 10_000;

export const mayBeWide = ({ type }: ReadColumn) => duckTypeOf(type) === 'TIMESTAMP_NS';

export function readAsText({ name, sql }: ReadColumn): ReadColumn {
  return { name, sql: `CONVERT(nvarchar(27), ${sql}, 121)`, type: { name: 'nvarchar', length: 27 } };
}

/** The names of the columns that hold such a year, in all rows or in the first few. */
export async function findWideTimes(
  columns: ReadColumn[],
  { from, sample }: { from: string; sample: boolean },
  ask: (select: string) => Promise<TextRow[]>,
): Promise<string[]> {
  const suspects = columns.filter(mayBeWide);
  if (suspects.length === 0) return [];
  const values = suspects.map(({ sql }, index) => `${sql} AS c${index}`).join(', ');
  const ends = suspects.map((_, index) => `MIN(c${index}), MAX(c${index})`).join(', ');
  const [row = []] = await ask(
    `SELECT ${ends} FROM (SELECT ${sample ? `TOP (${SAMPLE_ROWS}) ` : ''}${values} FROM ${from}) AS times`,
  );
  const isWide = (time: string | null) =>
    time !== null && (time < NANOSECOND_YEARS.first || time >= NANOSECOND_YEARS.pastLast);
  return suspects.filter((_, index) => row.slice(2 * index, 2 * index + 2).some(isWide)).map(({ name }) => name);
}
