import type { Column } from '@/lib/types/column';

export type Comparison = '=' | '<>' | '<' | '<=' | '>' | '>=';
export type TextMatch = 'prefix' | 'suffix' | 'contains';

/**
 * A condition on a source's columns, with SQL's three-valued logic. A value is never NULL, and is the text that
 * DuckDB prints for a value of the column's own type: `12.50`, `true`, `2024-05-06 01:00:00.5+00`.
 * `not` stands only directly above a test of one column, and for a NULL it must not be true.
 */
export type Predicate =
  | { kind: 'compare'; column: Column; operator: Comparison; value: string }
  | { kind: 'in'; column: Column; values: string[] }
  | { kind: 'null'; column: Column }
  | { kind: 'text'; column: Column; match: TextMatch; value: string }
  | { kind: 'not'; operand: Predicate }
  | { kind: 'and' | 'or'; operands: Predicate[] };

export type Ordering = { column: Column; descending: boolean; nullsFirst: boolean };

/** `name` is the column that carries it. A count with no column counts rows. */
export type Measure =
  | { name: string; function: 'count'; column?: Column }
  | { name: string; function: 'sum' | 'min' | 'max'; column: Column };

/** What a plan asks of a source. Each partition answers for itself, and the engine puts the answers together. */
export type Scan = {
  /** Never empty, except with `measures`: then these are the columns to group by. */
  columns: Column[];
  /** All must hold. They may be on columns that are not asked for. */
  filters: Predicate[];
  /** Sum, min and max of no values are NULL. A sum is exact, in any type that holds it. */
  measures?: Measure[];
  /** Comes only with `limit`. */
  order?: Ordering[];
  limit?: number;
};

export function wholeScan(columns: Column[]): Scan {
  return { columns, filters: [] };
}
