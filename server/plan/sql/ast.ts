// The parts of DuckDB's syntax tree (json_serialize_sql) that the planner looks at.

export type Expression = { alias: string; type: string } & (
  | { class: 'COLUMN_REF'; column_names: string[] }
  | { class: 'CONSTANT'; value: { type: { id: string }; is_null: boolean; value?: unknown } }
  | {
      class: 'FUNCTION';
      function_name: string;
      schema: string;
      children: Expression[];
      filter: Expression | null;
      order_bys: { orders: Order[] };
      distinct: boolean;
      is_operator: boolean;
      export_state: boolean;
    }
  | { class: 'COMPARISON'; left: Expression; right: Expression }
  | { class: 'CONJUNCTION' | 'OPERATOR'; children: Expression[] }
  | { class: 'BETWEEN'; input: Expression; lower: Expression; upper: Expression }
  | {
      class: 'STAR';
      relation_name: string;
      exclude_list: string[];
      qualified_exclude_list?: unknown[];
      replace_list: { key: string; value: Expression }[];
      rename_list?: { key: { column: string }; value: string }[];
      columns: boolean;
      expr: Expression | null;
    }
  | { class: 'SUBQUERY'; subquery: { node: Query } }
  | { class: 'PARAMETER'; identifier: string }
  | { class: 'CAST' | 'CASE' | 'WINDOW' | 'LAMBDA' | 'COLLATE' | 'POSITIONAL_REFERENCE' }
);

export type ExpressionOf<Class> = Extract<Expression, { class: Class }>;

export type Order = { type: string; null_order: string; expression: Expression };

export type Modifier =
  | { type: 'ORDER_MODIFIER'; orders: Order[] }
  | { type: 'LIMIT_MODIFIER'; limit: Expression | null; offset: Expression | null }
  | { type: 'DISTINCT_MODIFIER' | 'LIMIT_PERCENT_MODIFIER' };

export type Table = { alias: string; sample: unknown; column_name_alias?: string[] } & (
  | { type: 'BASE_TABLE'; catalog_name: string; schema_name: string; table_name: string; query_location: number }
  | { type: 'JOIN'; left: Table; right: Table; join_type: string; ref_type: string; using_columns: string[] }
  | { type: 'SUBQUERY'; subquery: { node: Query } }
  | { type: 'TABLE_FUNCTION'; function: Expression }
  | { type: 'EMPTY' | 'EXPRESSION_LIST' | 'PIVOT' | 'SHOW_REF' }
);

export type BaseTable = Extract<Table, { type: 'BASE_TABLE' }>;

type QueryBase = {
  modifiers: Modifier[];
  cte_map: { map: { key: string; value: { aliases: string[]; query: { node: Query } } }[] };
};

export type Select = QueryBase & {
  type: 'SELECT_NODE';
  select_list: Expression[];
  from_table: Table;
  where_clause: Expression | null;
  group_expressions: Expression[];
  group_sets: unknown[];
  aggregate_handling: string;
  having: Expression | null;
  qualify: Expression | null;
  sample: unknown;
};

export type Query =
  | Select
  | (QueryBase & { type: 'SET_OPERATION_NODE'; setop_type: string; setop_all: boolean; left: Query; right: Query })
  | (QueryBase & { type: 'RECURSIVE_CTE_NODE'; cte_name: string });

/** Every object in a tree, parents first. */
export function* objectsIn(tree: unknown): Generator<object> {
  if (typeof tree !== 'object' || tree === null) return;
  if (!Array.isArray(tree)) yield tree;
  for (const child of Object.values(tree)) yield* objectsIn(child);
}

function isExpression(value: unknown): value is Expression {
  return typeof value === 'object' && value !== null && 'class' in value;
}

export function isBaseTable(value: object): value is BaseTable {
  return 'type' in value && value.type === 'BASE_TABLE';
}

export function expressionsIn(tree: unknown): Expression[] {
  return [...objectsIn(tree)].filter(isExpression);
}

/** A copy of a tree in which `change` has replaced some expressions. It is not asked about what is inside those. */
export function replaceExpressions<Tree>(tree: Tree, change: (expression: Expression) => Expression | undefined): Tree {
  const visit = (value: unknown): unknown => {
    if (typeof value !== 'object' || value === null) return value;
    if (Array.isArray(value)) return value.map(visit);
    return (
      (isExpression(value) && change(value)) ||
      Object.fromEntries(Object.entries(value).map(([key, child]) => [key, visit(child)]))
    );
  };
  return visit(tree) as Tree;
}

/** DuckDB ignores the case of ASCII letters in names, and of no others. */
export function foldName(name: string): string {
  return name.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
}

export function findNamed<Named extends { name: string }>(items: readonly Named[], name: string): Named | undefined {
  return items.find((item) => item.name === name) ?? items.find((item) => foldName(item.name) === foldName(name));
}
