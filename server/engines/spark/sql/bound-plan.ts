// DuckDB's bound plan of a SELECT. Every expression has its type, every implicit cast is spelled out, and a column is
// a position in the operator's input. Translating that, and not the text, is what carries DuckDB's meaning over.
import { quoteName, quoteText } from '@/lib/sql-text';
import type { Duck } from '@/server/duckdb/duck';
import { parseExactJson, type Wide } from '@/server/plan/sql/exact-json';
import type { Input } from '@/server/plan/sql/lineage';
import { typedNull } from '@/server/plan/sql/typed-nulls';
import { withTables } from '@/server/plan/sql/with-tables';
import { refuse } from './untranslatable';

export type BoundType = {
  id: string;
  type_info?: {
    alias?: string;
    width?: number;
    scale?: number;
    values?: string[];
    child_type?: BoundType;
    child_types?: { first: string; second: BoundType }[];
  } | null;
};

export type BoundValue = {
  type: BoundType;
  is_null: boolean;
  value?:
    { children?: BoundValue[] } | string | boolean | number | Wide | { upper: number | Wide; lower: number | Wide };
};

export type Order = { type: string; null_order: string; expression: Bound };

type Typed = { return_type: BoundType };
export type BoundFunction = Typed & {
  expression_class: 'BOUND_FUNCTION';
  type: string;
  name: string;
  children: Bound[];
  function_data?: { lambda_expr?: Bound; has_index?: boolean; bind_data?: { aggr_expr?: BoundAggregate } };
};
export type BoundAggregate = Typed & {
  name: string;
  children: Bound[];
  aggregate_type?: string;
  filter?: Bound | null;
  order_bys?: { orders: Order[] } | null;
  function_data?: { separator?: string; quantiles?: BoundValue[]; desc?: boolean };
};
export type BoundWindow = BoundAggregate & {
  type: string;
  alias?: string;
  partitions: Bound[];
  orders: Order[];
  arg_orders?: Order[];
  ignore_nulls: boolean;
  distinct: boolean;
  exclude_clause: string;
  start: string;
  end: string;
} & Partial<Record<'start_expr' | 'end_expr' | 'offset_expr' | 'default_expr' | 'filters', Bound | null>>;

export type Bound = { type: string; alias?: string } & (
  | (Typed & { expression_class: 'BOUND_REF'; index: number })
  /** Under a table function, a column is left as a position in the one table there. */
  | (Typed & { expression_class: 'BOUND_COLUMN_REF'; binding: { column_index: number } })
  | { expression_class: 'BOUND_CONSTANT'; value: BoundValue }
  | (Typed & { expression_class: 'BOUND_CAST'; child: Bound; try_cast: boolean })
  | { expression_class: 'BOUND_COMPARISON'; left: Bound; right: Bound }
  | { expression_class: 'BOUND_CONJUNCTION'; children: Bound[] }
  | (Typed & { expression_class: 'BOUND_OPERATOR'; children: Bound[] })
  | (Typed & {
      expression_class: 'BOUND_CASE';
      case_checks: Record<'when_expr' | 'then_expr', Bound>[];
      else_expr: Bound;
    })
  | { expression_class: 'BOUND_BETWEEN'; input: Bound; lower: Bound; upper: Bound }
  | (Typed & { expression_class: 'BOUND_UNNEST'; child: Bound })
  | BoundFunction
);

export type JoinCondition = { left: Bound; right: Bound; comparison: string };
type Limit = { type: string; constant_integer: number | Wide };

export type Join = {
  type: 'LOGICAL_COMPARISON_JOIN' | 'LOGICAL_DELIM_JOIN' | 'LOGICAL_ANY_JOIN' | 'LOGICAL_CROSS_PRODUCT';
  children: [Operator, Operator];
  join_type?: string;
  conditions?: JoinCondition[];
  condition?: Bound;
  predicate?: Bound | null;
  duplicate_eliminated_columns?: Bound[];
};
export type Aggregation = {
  type: 'LOGICAL_AGGREGATE_AND_GROUP_BY';
  children: [Operator];
  expressions: BoundAggregate[];
  groups: Bound[];
  grouping_sets: number[][];
  grouping_functions: number[][];
};
export type TableFunction = {
  type: 'LOGICAL_GET';
  children: Operator[];
  name: string;
  parameters?: BoundValue[];
  projected_input?: number[];
  column_indexes: { index: number | Wide }[];
};

export type Operator =
  | Join
  | Aggregation
  | TableFunction
  | { type: 'LOGICAL_PROJECTION' | 'LOGICAL_FILTER' | 'LOGICAL_UNNEST'; children: [Operator]; expressions: Bound[] }
  | { type: 'LOGICAL_WINDOW'; children: [Operator]; expressions: BoundWindow[] }
  | { type: 'LOGICAL_ORDER_BY'; children: [Operator]; orders: Order[] }
  | { type: 'LOGICAL_LIMIT'; children: [Operator]; limit_val: Limit; offset_val: Limit }
  | { type: 'LOGICAL_DISTINCT'; children: [Operator]; distinct_targets: Bound[]; order_by?: { orders: Order[] } | null }
  | {
      type: 'LOGICAL_UNION' | 'LOGICAL_EXCEPT' | 'LOGICAL_INTERSECT';
      children: [Operator, ...Operator[]];
      setop_all: boolean;
    }
  | { type: 'LOGICAL_MATERIALIZED_CTE'; children: [Operator, Operator]; table_index: number; ctename: string }
  | { type: 'LOGICAL_CTE_REF'; cte_index: number }
  | { type: 'LOGICAL_EXPRESSION_GET'; children: [Operator]; expressions: Bound[][] }
  | { type: 'LOGICAL_DELIM_GET' | 'LOGICAL_DUMMY_SCAN' };

/** What stands for an input in the plan. No analyst's WITH clause has such a name. */
export const inputName = (index: number) => `millrace:input ${index}`;

export async function bindSelect(duck: Duck, inputs: Input[], select: string): Promise<Operator> {
  const tables = inputs.flatMap(({ alias, columns }, index): [string, string][] => [
    [inputName(index), `SELECT ${columns.map(typedNull).join(', ')}`],
    [alias, `FROM ${quoteName(inputName(index))}`],
  ]);
  const [row] = await duck.rows<{ plan: string }>(
    `SELECT json_serialize_plan(${quoteText(withTables(tables, select))}, optimize := false)::VARCHAR AS plan`,
  );
  const { plans, error_message } = parseExactJson<{ plans?: Operator[]; error_message?: string }>(row?.plan ?? '{}');
  return plans?.[0] ?? refuse(`this query (${error_message})`);
}
