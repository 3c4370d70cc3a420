import type { DataType } from '@/lib/types/data-type';
import type { Bound } from './bound-plan';

/** An expression in Spark SQL, which can stand beside any operator as it is. */
export interface Value {
  sql: string;
  /** In DuckDB. */
  type: DataType;
  /** For a constant, the text that DuckDB prints. */
  constant?: string | null;
  /** The same number before a cast that only widened it. */
  narrow?: Value;
}

/** What an expression is translated in. */
export interface Scope {
  /** What the positions stand for. */
  columns: Value[];
  /** Constant expressions that DuckDB has worked out. */
  constants: Map<Bound, string | null>;
  /** Inside `try(...)`, where a cast that fails gives NULL. */
  lenient?: boolean;
  /** A name for a lambda's parameter, which hides no column. */
  variable(): string;
}

const SHORT = 100;

/** SQL in which `body` can use a value several times, without writing a long one out again. */
export function share(scope: Scope, sql: string, body: (value: string) => string): string {
  if (sql.length <= SHORT && !/\b(rand|uuid)\(/.test(sql)) return body(sql);
  const name = scope.variable();
  return `transform(array(${sql}), ${name} -> ${body(name)})[0]`;
}
