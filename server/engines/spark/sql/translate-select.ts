import { quoteName } from '@/lib/sql-text';
import type { Duck } from '@/server/duckdb/duck';
import { ROW } from '@/server/plan/gate';
import { digitsOf } from '@/server/plan/sql/exact-json';
import type { Column } from '@/lib/types/column';
import { bindSelect, inputName, type Operator } from './bound-plan';
import { workOutConstants } from './constants';
import { sortKeys, translate, translateKey } from './expressions';
import { column, extend, frameOf, freeNames, named, nameOf, scopeOf, select, settled, sqlText, chained } from './frame';
import type { Frame, Script, Setting } from './frame';
import { translateAggregation } from './grouping';
import { translateJoin } from './joins';
import { lateralUnnest, ONE_ROW, translateTableFunction, translateValues, unnested } from './row-makers';
import { scalar } from './types';
import { refuse } from './untranslatable';
import { ARRIVAL, orderSql, translateWindow } from './windows';

/** A table that a SELECT can read, and the DataFrame that has its rows under just those names. */
export type Table = { alias: string; columns: Column[]; frame: Frame };

type Context = Setting & {
  inputs: Table[];
  tables: Map<number, Frame>;
  /** The distinct outer values of the subquery that is being translated. */
  outer?: Frame;
};
/** The names that positions will be given further on, which saves renaming them there. */
type Wanted = Map<number, string>;
type Of<Type> = Operator & { type: Type };

const COMBINERS = {
  LOGICAL_UNION: ['union', 'union'],
  LOGICAL_EXCEPT: ['subtract', 'exceptAll'],
  LOGICAL_INTERSECT: ['intersect', 'intersectAll'],
} as const;

function projection(context: Context, { children, expressions }: Of<'LOGICAL_PROJECTION'>, wanted: Wanted): Frame {
  const nameAt = (index: number) => wanted.get(index) ?? (expressions[index]?.alias?.slice(0, 40) || undefined);
  const below: Wanted = new Map();
  for (const [index, tree] of expressions.entries()) {
    const name = nameAt(index);
    if (tree.expression_class === 'BOUND_REF' && name) below.set(tree.index, name);
  }
  const input = frameFor(context, children[0], below);
  const scope = scopeOf(context, input);
  const values = expressions.map((tree) => translate(tree, scope));
  if (values.every((value) => nameOf(input, value) !== undefined)) return { ...input, columns: values };
  const free = freeNames([]);
  return select(
    input,
    values.map((value, index) => ({ value, name: free(nameAt(index) ?? nameOf(input, value) ?? 'value') })),
  );
}

function windows(context: Context, { children, expressions }: Of<'LOGICAL_WINDOW'>, wanted: Wanted): Frame {
  const input = frameFor(context, children[0], wanted);
  const scope = scopeOf(context, input);
  const items = expressions.map((tree, index) => {
    const name = wanted.get(input.columns.length + index) ?? 'windowed';
    // The transforms' row numbers only sort rows, and DuckDB's own only tell them apart, so both may have gaps.
    const value =
      quoteName(name) === ROW || tree.alias === 'delim_index'
        ? { sql: ARRIVAL, type: scalar('BIGINT') }
        : translateWindow(tree, scope);
    context.script.needsOrder ||= value.sql.includes(ARRIVAL);
    return { value, name };
  });
  return extend(input, items);
}

function distinct(context: Context, plan: Of<'LOGICAL_DISTINCT'>, wanted: Wanted): Frame {
  const input = frameFor(context, plan.children[0], wanted);
  const scope = scopeOf(context, input);
  const keys = plan.distinct_targets.map((tree) => translateKey(tree, scope).sql);
  if (input.columns.every(({ sql }) => keys.includes(sql))) return chained(settled(input), 'distinct');
  const order = orderSql(sortKeys(plan.order_by?.orders ?? [], scope)) || ARRIVAL;
  context.script.needsOrder ||= order === ARRIVAL;
  const value = {
    sql: `row_number() OVER (PARTITION BY ${keys.join(', ')} ORDER BY ${order})`,
    type: scalar('INTEGER'),
  };
  const ranked = extend(input, [{ value, name: 'place' }]);
  return { ...chained(ranked, 'where', sqlText(`${ranked.columns.at(-1)?.sql} = 1`)), columns: input.columns };
}

function limit(context: Context, plan: Of<'LOGICAL_LIMIT'>, wanted: Wanted): Frame {
  if (context.outer) refuse('LIMIT in a subquery that uses the outer row');
  context.script.needsOrder ||= plan.children[0].type !== 'LOGICAL_ORDER_BY';
  let frame = frameFor(context, plan.children[0], wanted);
  for (const [method, { type, constant_integer: rows }] of [
    ['offset', plan.offset_val],
    ['limit', plan.limit_val],
  ] as const) {
    if (type === 'UNSET') continue;
    if (type !== 'CONSTANT_VALUE' || Number(digitsOf(rows)) >= 2 ** 31) refuse(`this ${method.toUpperCase()}`);
    frame = chained(frame, method, digitsOf(rows));
  }
  return frame;
}

function frameFor(context: Context, plan: Operator, wanted: Wanted = new Map()): Frame {
  const { script } = context;
  switch (plan.type) {
    case 'LOGICAL_PROJECTION':
      return projection(context, { ...plan, type: plan.type }, wanted);
    case 'LOGICAL_WINDOW':
      return windows(context, plan, wanted);
    case 'LOGICAL_DISTINCT':
      return distinct(context, plan, wanted);
    case 'LOGICAL_LIMIT':
      return limit(context, plan, wanted);
    case 'LOGICAL_FILTER': {
      const input = frameFor(context, plan.children[0], wanted);
      const scope = scopeOf(context, input);
      return chained(input, 'where', sqlText(plan.expressions.map((tree) => translate(tree, scope).sql).join(' AND ')));
    }
    case 'LOGICAL_ORDER_BY': {
      const input = frameFor(context, plan.children[0], wanted);
      const keys = sortKeys(plan.orders, scopeOf(context, input)).map(
        ({ value, descending, nullsFirst }) =>
          `${column(value.sql)}.${descending ? 'desc' : 'asc'}_nulls_${nullsFirst ? 'first' : 'last'}()`,
      );
      return chained(input, 'orderBy', ...keys);
    }
    case 'LOGICAL_AGGREGATE_AND_GROUP_BY':
      return translateAggregation(context, plan, frameFor(context, plan.children[0]), wanted);
    case 'LOGICAL_UNNEST': {
      const input = frameFor(context, plan.children[0], wanted);
      const scope = scopeOf(context, input);
      const lists = plan.expressions.map((tree) => translate('child' in tree ? tree.child : tree, scope));
      return unnested(input, lists, (index) => wanted.get(input.columns.length + index));
    }
    case 'LOGICAL_CROSS_PRODUCT':
    case 'LOGICAL_ANY_JOIN':
    case 'LOGICAL_COMPARISON_JOIN':
      return translateJoin(context, plan, frameFor(context, plan.children[0]), frameFor(context, plan.children[1]));
    case 'LOGICAL_DELIM_JOIN': {
      const rows = frameFor(context, plan.children[0]);
      const columns = (plan.duplicate_eliminated_columns ?? []).map((tree) =>
        translateKey(tree, scopeOf(context, rows)),
      );
      const lateral = lateralUnnest(context, plan, rows, columns);
      if (lateral) return lateral;
      const left = named(script, chained(rows, 'persist'), 'outer_rows');
      const outer = named(script, chained(settled({ ...left, columns }), 'distinct'), 'outer_values');
      return translateJoin(context, plan, left, frameFor({ ...context, outer }, plan.children[1]));
    }
    case 'LOGICAL_DELIM_GET':
      return context.outer ?? refuse('this subquery');
    case 'LOGICAL_UNION':
    case 'LOGICAL_EXCEPT':
    case 'LOGICAL_INTERSECT': {
      const method = COMBINERS[plan.type][plan.setop_all ? 1 : 0];
      const all = plan.children
        .map((child, index) => settled(frameFor(context, child, index === 0 ? wanted : undefined)))
        .reduce((first, next) => chained(first, method, named(script, next, 'other').start));
      return method === 'union' && !plan.setop_all ? chained(all, 'distinct') : all;
    }
    case 'LOGICAL_MATERIALIZED_CTE': {
      const input = context.inputs.find((_, index) => inputName(index) === plan.ctename);
      const table = input?.frame ?? named(script, frameFor(context, plan.children[0]), plan.ctename);
      return frameFor(
        { ...context, tables: new Map(context.tables).set(plan.table_index, table) },
        plan.children[1],
        wanted,
      );
    }
    case 'LOGICAL_CTE_REF':
      return context.tables.get(plan.cte_index) ?? refuse('a recursive query');
    case 'LOGICAL_DUMMY_SCAN':
      return ONE_ROW;
    case 'LOGICAL_EXPRESSION_GET':
      return translateValues(context, frameFor(context, plan.children[0]), plan.expressions);
    case 'LOGICAL_GET':
      return translateTableFunction(plan);
    default:
      return refuse((plan as Operator).type.replace('LOGICAL_', '').replaceAll('_', ' '));
  }
}

/** A DuckDB SELECT over these tables as a DataFrame with the same rows, under the names that DuckDB gives. */
export async function translateSelect(
  duck: Duck,
  script: Script,
  inputs: Table[],
  sql: string,
  names: string[],
): Promise<Frame> {
  const plan = await bindSelect(duck, inputs, sql);
  const context = { script, inputs, tables: new Map(), constants: await workOutConstants(duck, plan) };
  return settled(frameFor(context, plan, new Map(names.entries())), names);
}

export const tableOf = (alias: string, variable: string, columns: Column[]): Table => ({
  alias,
  columns,
  frame: frameOf(variable, columns),
});
