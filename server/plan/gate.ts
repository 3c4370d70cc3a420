import { countOf, formatCount } from '@/lib/format';
import { quoteName, quoteText } from '@/lib/sql-text';
import type { Column } from '@/lib/types/column';
import type { ValueCheck } from '@/server/connectors/sink';
import { findNamed } from './sql/ast';

/** Tests that part a node's input into rows that go on and rejects. */
export interface Gate {
  checks: ValueCheck[];
  /** Some check compares rows with each other. It may use `ROW`. */
  ordered?: boolean;
  rowCount?: { min?: number; max?: number }[];
}

/** A row's place in the order of arrival, from 1. */
export const ROW = '"millrace:row"';
/** The index of the first check that a row fails, or NULL. */
export const FAILED_COLUMN: Column = { name: 'millrace:failed', type: 'INTEGER' };
export const FAILED = quoteName(FAILED_COLUMN.name);

export const DEFAULT_ADVICE = 'Mend the data, or connect the rejects output to set such rows aside.';

export function numbered(table: string): string {
  return `(SELECT *, row_number() OVER () AS ${ROW} FROM ${table})`;
}

function firstFailure(checks: ValueCheck[]): string {
  if (checks.length === 0) return 'CAST(NULL AS INTEGER)';
  return `CASE ${checks.map(({ fails }, index) => `WHEN ${fails} THEN ${index}`).join(' ')} END`;
}

/** The rows of `table` in their order, with `FAILED` added. */
export function judgedSelect(gate: Gate, table: string): string {
  const verdict = `${firstFailure(gate.checks)} AS ${FAILED}`;
  return gate.ordered
    ? `SELECT * EXCLUDE (${ROW}), ${verdict} FROM ${numbered(table)} ORDER BY ${ROW}`
    : `SELECT *, ${verdict} FROM ${table}`;
}

export function passedSelect(judged: string): string {
  return `SELECT * EXCLUDE (${FAILED}) FROM ${judged} WHERE ${FAILED} IS NULL`;
}

export function reasonColumn(input: Column[]): Column {
  let name = 'reason';
  for (let number = 2; findNamed(input, name); number++) name = `reason_${number}`;
  return { name, type: 'VARCHAR' };
}

export function rejectedSelect(gate: Gate, judged: string, input: Column[]): string {
  const reasons = `CAST([${gate.checks.map(({ problem }) => quoteText(`Has ${problem}`)).join(', ')}] AS VARCHAR[])`;
  return `SELECT * EXCLUDE (${FAILED}), ${reasons}[${FAILED} + 1] AS ${quoteName(reasonColumn(input).name)} FROM ${judged} WHERE ${FAILED} IS NOT NULL`;
}

/** Why a number of rows is not acceptable, if it is not. */
export function rowCountProblem(gate: Gate, rows: number): string | undefined {
  for (const { min = 0, max = Infinity } of gate.rowCount ?? []) {
    const limit = rows < min ? `at least ${formatCount(min)}` : rows > max && `at most ${formatCount(max)}`;
    if (limit) return `${countOf(rows, 'row')} arrived, and the check wants ${limit}.`;
  }
  return undefined;
}
