// The conditions that the builder can show, to and from SQL.
import { quoteText } from '@/lib/sql-text';
import { familyOf, isNumeric } from '@/lib/types/family';
import { parseSqlName, sqlName } from './sql-name';

/** In `sql`, @ is the column, ? a value and * a list of values. */
export const COMPARISONS = {
  '=': { label: 'is', sql: '@ = ?' },
  '<>': { label: 'is not', sql: '@ <> ?' },
  '>': { label: 'is more than', sql: '@ > ?' },
  '>=': { label: 'is at least', sql: '@ >= ?' },
  '<': { label: 'is less than', sql: '@ < ?' },
  '<=': { label: 'is at most', sql: '@ <= ?' },
  between: { label: 'is between', sql: '@ BETWEEN ? AND ?' },
  in: { label: 'is one of', sql: '@ IN (*)' },
  notIn: { label: 'is none of', sql: '@ NOT IN (*)' },
  contains: { label: 'contains', sql: 'contains(@, ?)' },
  lacks: { label: 'does not contain', sql: 'NOT contains(@, ?)' },
  starts: { label: 'starts with', sql: 'starts_with(@, ?)' },
  ends: { label: 'ends with', sql: 'ends_with(@, ?)' },
  null: { label: 'is NULL', sql: '@ IS NULL' },
  notNull: { label: 'is not NULL', sql: '@ IS NOT NULL' },
};

export type Comparison = keyof typeof COMPARISONS;
/** `bare`: a number, a truth value or a parameter, which stands without quotes. */
export type Operand = { text: string; bare: boolean };
export type Clause = { column?: string; comparison: Comparison; operands: (Operand | undefined)[] };
export type Condition = { joiner: 'AND' | 'OR'; clauses: Clause[] };

const TOKEN = /"(?:[^"]|"")*"|'(?:[^']|'')*'|-?\d+(?:\.\d+)?(?![\w.])|\$?\w+|<>|!=|<=|>=|\S/g;
const NUMBER = /^-?\d+(\.\d+)?$/;
const TRUTH = /^(true|false)$/i;

export function isForText(comparison: Comparison): boolean {
  return COMPARISONS[comparison].sql.includes('(@');
}

export function operandCount(comparison: Comparison): number | 'any' {
  const { sql } = COMPARISONS[comparison];
  return sql.includes('*') ? 'any' : sql.split('?').length - 1;
}

/** What was typed, as a value to compare a column of this type with. */
export function operandFor(text: string, type: string | undefined, parameters: string[]): Operand {
  const isParameter = parameters.some((name) => text === `$${name}`);
  const isPlain = !!type && (isNumeric(type) ? NUMBER.test(text) : familyOf(type) === 'boolean' && TRUTH.test(text));
  return { text, bare: isParameter || isPlain };
}

/** Undefined while the clause is unfinished. */
export function clauseToSql({ column, comparison, operands }: Clause): string | undefined {
  const count = operandCount(comparison);
  const values = operands
    .slice(0, count === 'any' ? undefined : count)
    .flatMap((operand) => (operand ? [operand.bare ? operand.text : quoteText(operand.text)] : []));
  if (!column || values.length < (count === 'any' ? 1 : count)) return undefined;
  return COMPARISONS[comparison].sql.replace(/[@?*]/g, (slot) =>
    slot === '@' ? sqlName(column) : slot === '*' ? values.join(', ') : (values.shift() ?? ''),
  );
}

export function conditionToSql({ joiner, clauses }: Condition): string {
  return clauses.flatMap((clause) => clauseToSql(clause) ?? []).join(` ${joiner} `);
}

/** Undefined when the SQL says more than the builder can. */
export function parseCondition(sql: string): Condition | undefined {
  const tokens = (sql.match(TOKEN) ?? []).map((token) => (token === '!=' ? '<>' : token));
  const clauses: Clause[] = [];
  let joiner: Condition['joiner'] | undefined;
  for (let at = 0; at < tokens.length;) {
    if (clauses.length > 0) {
      const word = tokens[at++]?.toUpperCase();
      if ((word !== 'AND' && word !== 'OR') || word !== (joiner ??= word)) return undefined;
    }
    const found = (Object.keys(COMPARISONS) as Comparison[])
      .map((comparison) => matchClause(comparison, tokens, at))
      .find(Boolean);
    if (!found) return undefined;
    clauses.push(found.clause);
    at = found.end;
  }
  return { joiner: joiner ?? 'AND', clauses };
}

function matchClause(comparison: Comparison, tokens: string[], start: number) {
  const clause: Clause = { comparison, operands: [] };
  let end = start;
  for (const part of COMPARISONS[comparison].sql.match(TOKEN) ?? []) {
    if (part === '@') {
      clause.column = parseSqlName(tokens[end++]);
      if (!clause.column) return undefined;
    } else if (part === '?' || part === '*') {
      do clause.operands.push(parseOperand(tokens[end++]));
      while (part === '*' && tokens[end] === ',' && ++end);
    } else if (tokens[end++]?.toUpperCase() !== part.toUpperCase()) return undefined;
  }
  return clause.operands.every(Boolean) ? { clause, end } : undefined;
}

function parseOperand(token = ''): Operand | undefined {
  if (/^'.*'$/s.test(token)) return { text: token.slice(1, -1).replaceAll("''", "'"), bare: false };
  return NUMBER.test(token) || TRUTH.test(token) || /^\$\w+$/.test(token) ? { text: token, bare: true } : undefined;
}
