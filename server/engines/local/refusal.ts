import { messageOf, MillraceError } from '@/lib/errors';
import { countOf, formatCount } from '@/lib/format';
import { quoteName } from '@/lib/sql-text';
import type { ValueCheck } from '@/server/connectors/sink';
import type { Duck, QueryOptions } from '@/server/duckdb/duck';
import { fenced } from '@/server/duckdb/fenced';
import { DEFAULT_ADVICE, FAILED, numbered, ROW } from '@/server/plan/gate';

const REFUSED = 'millrace: a row was refused';
const SHOWN_CHARACTERS = 80;

/** The same rows, but the query stops at the first that fails a check. `findRefusal` then says which and why. */
export function guarded(select: string, checks: ValueCheck[]): string {
  if (checks.length === 0) return select;
  const fails = checks.map((check) => `(${check.fails})`).join(' OR ');
  return `SELECT * FROM (${fenced(select)}) WHERE CASE WHEN ${fails} THEN error('${REFUSED}') ELSE true END`;
}

export function isRefusal(error: unknown): boolean {
  return messageOf(error).toLowerCase().includes(REFUSED);
}

export interface Scope extends QueryOptions {
  /** How many rows came before these. */
  rowsBefore?: number;
  /** More rows follow, which have not been looked at. */
  partial?: boolean;
}

/** The error for the first row of a judged SELECT that has failed, if one has. */
export async function findRefusal(
  duck: Duck,
  judged: string,
  checks: ValueCheck[],
  scope: Scope = {},
): Promise<MillraceError | undefined> {
  if (checks.length === 0) return undefined;
  const values = checks.map(
    ({ column }, index) => `WHEN ${index} THEN ${column ? `CAST(${quoteName(column)} AS VARCHAR)` : 'NULL'}`,
  );
  const [found] = await duck.rows<{ failed: number; count: bigint; first: bigint; value: string | null }>(
    `SELECT ${FAILED} AS failed, count(*) AS count, min(${ROW}) AS first,
            arg_min_null(left(CAST(CASE ${FAILED} ${values.join(' ')} END AS VARCHAR), ${SHOWN_CHARACTERS + 1}), ${ROW}) AS value
     FROM ${numbered(`(${judged})`)} WHERE ${FAILED} IS NOT NULL GROUP BY 1 ORDER BY 3 LIMIT 1`,
    scope,
  );
  const check = found && checks[found.failed];
  if (!found || !check) return undefined;
  const count = Number(found.count);
  const shown =
    found.value !== null && found.value.length > SHOWN_CHARACTERS
      ? `${found.value.slice(0, SHOWN_CHARACTERS)}…`
      : found.value;
  const where = `${count > 1 ? 'first: ' : ''}row ${formatCount(Number(found.first) + (scope.rowsBefore ?? 0))}${shown === null ? '' : `, "${shown}"`}`;
  const subject = `${scope.partial ? 'At least ' : ''}${countOf(count, 'row')} ${count === 1 ? 'has' : 'have'}`;
  return new MillraceError(`${subject} ${check.problem} (${where}). ${check.advice ?? DEFAULT_ADVICE}`);
}
