import type { Column } from '@/lib/types/column';
import type { Predicate, TextMatch } from './scan';

/** A column for which equality, grouping and IS NULL mean in the database exactly what they mean in DuckDB. */
export interface Operand {
  /** The column as it must be written for that to hold: with a binary collation, say. */
  sql: string;
  /** A predicate's value as SQL; undefined for one that the database would not compare exactly. */
  literal(value: string): string | undefined;
  /** So do <, >, sorting, min and max. */
  ordered?: boolean;
  /** The reader can sum it without overflow or rounding. */
  summable?: boolean;
  /** A case-sensitive test for the text, in which no character is a wildcard. */
  matches?(match: TextMatch, value: string): string | undefined;
}

/** What may be pushed to a database. Whatever a dialect does not claim stays in DuckDB. Every dialect takes a limit. */
export interface Dialect {
  operand(column: Column): Operand | undefined;
  /** The reader honours a scan's `order`. */
  sorts?: boolean;
  /** The reader honours a scan's `measures`. */
  aggregates?: boolean;
}

/** The predicate in the database's SQL, or undefined when some part would mean something else there. */
export function predicateSql(dialect: Dialect, predicate: Predicate): string | undefined {
  if (predicate.kind === 'not') {
    const operand = predicateSql(dialect, predicate.operand);
    const inner = predicate.operand;
    // ClickHouse's IN can answer false rather than NULL for a NULL, which NOT would turn into true.
    const present = inner.kind === 'in' ? ` AND ${dialect.operand(inner.column)?.sql} IS NOT NULL` : '';
    return operand && `(NOT (${operand})${present})`;
  }
  if ('operands' in predicate) {
    const operands = predicate.operands.map((operand) => predicateSql(dialect, operand));
    return operands.includes(undefined) ? undefined : `(${operands.join(` ${predicate.kind.toUpperCase()} `)})`;
  }
  const operand = dialect.operand(predicate.column);
  if (!operand) return undefined;
  switch (predicate.kind) {
    case 'null':
      return `${operand.sql} IS NULL`;
    case 'text':
      return operand.matches?.(predicate.match, predicate.value);
    case 'compare': {
      const literal =
        operand.ordered || ['=', '<>'].includes(predicate.operator) ? operand.literal(predicate.value) : undefined;
      return literal && `${operand.sql} ${predicate.operator} ${literal}`;
    }
    case 'in': {
      const literals = predicate.values.map((value) => operand.literal(value));
      return literals.includes(undefined) ? undefined : `${operand.sql} IN (${literals.join(', ')})`;
    }
  }
}

/** A scan's filters as SQL conditions. The planner has pushed only those that the dialect can spell. */
export function filterConditions(dialect: Dialect, filters: Predicate[]): string[] {
  return filters.map((filter) => {
    const sql = predicateSql(dialect, filter);
    if (sql === undefined) throw new Error('A filter was pushed that the dialect does not support.');
    return sql;
  });
}
