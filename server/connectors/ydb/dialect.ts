import type { Dialect, Operand } from '@/server/connectors/dialect';
import { resultColumn, type ResultColumn } from './read-columns';
import { identifier, literal } from './sql';

const MATCHERS: Record<string, string> = { prefix: 'StartsWith', suffix: 'EndsWith' };

/** Floats are left out since YQL's NaN is unequal to itself and DuckDB's is not, and UUIDs sort differently. */
function operandOf({ name, type }: ResultColumn): Operand | undefined {
  const plain = { sql: identifier(name), literal: (value: string) => literal(type, value) };
  if (type.name === 'Bool' || type.name === 'Uuid') return plain;
  if (type.digits || type.unit) return { ...plain, ordered: true };
  if (type.range && type.duck !== 'INTERVAL')
    // YQL sums in 64 bits and wraps round.
    return { ...plain, ordered: true, summable: type.carrier === 'int32' || type.carrier === 'uint32' };
  if (!['Utf8', 'String'].includes(type.name) || type.duck !== 'VARCHAR') return undefined;
  return {
    ...plain,
    ordered: true,
    matches(match, value) {
      const text = MATCHERS[match] && plain.literal(value);
      return text && `${MATCHERS[match]}(${plain.sql}, ${text})`;
    },
  };
}

export function dialectOf(columns: ResultColumn[]): Dialect {
  return { operand: (column) => operandOf(resultColumn(columns, column)), sorts: true, aggregates: true };
}
