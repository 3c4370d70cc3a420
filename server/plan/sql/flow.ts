import { expressionsIn, type Expression, type Query, type Select } from './ast';
import type { FunctionKind } from './function-kinds';

/**
 * - `same-rows`: one row out for each row in, worked out from that row alone.
 * - `row-by-row`: any number of rows out for each row in, from that row alone.
 * - `whole`: it must see all of its input at once.
 */
export type Flow = 'same-rows' | 'row-by-row' | 'whole';

export type KindOf = (expression: Expression) => FunctionKind;

export function flowOf(query: Query, kindOf: KindOf): Flow {
  if (query.type !== 'SELECT_NODE' || query.modifiers.length > 0 || !isPlain(query) || foldsRows(query, kindOf))
    return 'whole';
  const expressions = expressionsIn([query.select_list, query.where_clause]);
  // now() must be one instant for all rows, so it cannot be worked out partition by partition.
  if (expressions.some((expression) => expression.class === 'SUBQUERY' || kindOf(expression) === 'clock'))
    return 'whole';
  const from = query.from_table;
  const inner =
    from.type === 'SUBQUERY' ? flowOf(from.subquery.node, kindOf) : from.type === 'BASE_TABLE' ? 'same-rows' : 'whole';
  if (inner === 'whole') return inner;
  return query.where_clause || multipliesRows(query, kindOf) ? 'row-by-row' : inner;
}

/** No WITH clause and no sampling. */
export function isPlain(select: Select): boolean {
  return select.cte_map.map.length === 0 && !select.sample && !select.from_table.sample;
}

/** Whether a row of the result can depend on several rows of the FROM clause. */
export function foldsRows(select: Select, kindOf: KindOf): boolean {
  const grouped = select.group_sets.length > 0 || select.aggregate_handling !== 'STANDARD_HANDLING';
  const expressions = expressionsIn([select.select_list, select.modifiers]);
  return (
    grouped ||
    Boolean(select.having ?? select.qualify) ||
    expressions.some((each) => each.class === 'WINDOW' || kindOf(each) === 'aggregate')
  );
}

export function multipliesRows(select: Select, kindOf: KindOf): boolean {
  return expressionsIn([select.select_list, select.modifiers]).some((expression) => kindOf(expression) === 'unnest');
}
