// From rows of text, whose columns are c0, c1 and so on, to rows of values.
import { quoteName, quoteText } from '@/lib/sql-text';
import type { Column } from '@/lib/types/column';
import { fenced } from '@/server/duckdb/fenced';
import { readingSql, type ReadingSql } from './reading-sql';
import type { Reading } from './reading';

export type Field = {
  name: string;
  position: number;
  reading: Reading;
  /** It has no name and, as far as is known, no value, so it is not shown. */
  hidden?: boolean;
};

/** What is done about rows that may not fit: nothing as there are none, an error with this text, or leaving them out. */
export type Guard = { kind: 'none' } | { kind: 'raise'; message: string } | { kind: 'reject' };

export function textColumns(count: number): string[] {
  return Array.from({ length: count }, (_, position) => `c${position}`);
}

export function columnsOf(fields: Field[]): Column[] {
  return fields.filter((field) => !field.hidden).map(({ name, reading }) => ({ name, type: reading.type }));
}

export function fieldSql(
  { position, reading }: Pick<Field, 'position' | 'reading'>,
  guess = `g${position}`,
): ReadingSql {
  return readingSql(reading, `c${position}`, guess);
}

/** The rows, with what `fieldSql` needs beside them. */
export function withGuesses(rows: string, fields: Field[]): string {
  const guesses = fields.flatMap((field) => {
    const { guess } = fieldSql(field);
    return guess ? [`, ${guess} AS g${field.position}`] : [];
  });
  return `(SELECT *${guesses.join('')} FROM (${rows}))`;
}

/** SQL for the position of the first of these fields that does not fit, or NULL. */
export function firstMisfit(fields: Field[]): string {
  const cases = fields.map((field) => `WHEN ${fieldSql(field).misfit} THEN ${field.position}`);
  return cases.length > 0 ? `CASE ${cases.join(' ')} END` : 'NULL::INTEGER';
}

export function pinnedOf(fields: Field[]): Field[] {
  return fields.filter(({ reading }) => reading.pinned && !reading.usual && reading.kind !== 'text');
}

export function typedSelect(rows: string, fields: Field[], wanted: Column[], guard: Guard): string {
  const names = new Set(wanted.map(({ name }) => name));
  const chosen = new Map(fields.filter(({ name }) => names.has(name)).map((field) => [field.name, field]));
  const otherwise =
    guard.kind === 'raise' ? `error(${quoteText(guard.message)})` : `error('A value does not fit its type.')`;
  const values = wanted.map(
    ({ name }) => `${fieldSql(chosen.get(name) as Field).value(otherwise)} AS ${quoteName(name)}`,
  );
  // These decide whether a row is good, whichever columns are asked for.
  const watched = guard.kind === 'none' ? [] : [...pinnedOf(fields), ...fields.filter((field) => field.hidden)];
  const from = withGuesses(rows, [...new Set([...chosen.values(), ...watched])]);
  const select = (source: string) => `SELECT ${values.join(', ')} FROM ${source}`;
  if (guard.kind === 'reject') return select(`${from} WHERE reason IS NULL AND ${firstMisfit(watched)} IS NULL`);
  if (watched.length === 0) return select(from);
  const checked = `SELECT * FROM ${from} WHERE CASE WHEN ${firstMisfit(watched)} IS NULL THEN true ELSE ${otherwise} END`;
  // No later filter may drop a bad row before it is seen.
  return select(`(${fenced(checked)})`);
}
