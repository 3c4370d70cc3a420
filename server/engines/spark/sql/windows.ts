import { formatType } from '@/lib/types/data-type';
import { isNumeric } from '@/lib/types/family';
import { translateAggregate } from './aggregates';
import type { Bound, BoundWindow } from './bound-plan';
import { sortKeys, translate, translateKey, type SortKey } from './expressions';
import { call, cast } from './spelling';
import { dataTypeOf, sparkType } from './types';
import { refuse } from './untranslatable';
import type { Scope, Value } from './value';

/** It rises in the order in which rows arrive, with gaps, and so needs no single task to count them. */
export const ARRIVAL = 'monotonically_increasing_id()';

const RANKS: Record<string, string> = {
  WINDOW_ROW_NUMBER: 'row_number',
  WINDOW_RANK: 'rank',
  WINDOW_RANK_DENSE: 'dense_rank',
  WINDOW_PERCENT_RANK: 'percent_rank',
  WINDOW_CUME_DIST: 'cume_dist',
  WINDOW_NTILE: 'ntile',
};

export function orderSql(keys: SortKey[]): string {
  return keys
    .map(
      ({ value, descending, nullsFirst }) =>
        `${value.sql} ${descending ? 'DESC' : 'ASC'} NULLS ${nullsFirst ? 'FIRST' : 'LAST'}`,
    )
    .join(', ');
}

function constantOf(tree: Bound | null | undefined, scope: Scope): string {
  return (tree && translate(tree, scope).constant) || refuse('a window whose size or offset is not a constant number');
}

function boundary(kind: string, tree: Bound | null | undefined, scope: Scope): string {
  if (kind.endsWith('GROUPS')) refuse('a GROUPS window');
  if (kind.startsWith('UNBOUNDED')) return kind.replace('_', ' ');
  if (kind.startsWith('CURRENT_ROW')) return 'CURRENT ROW';
  const side = kind.includes('PRECEDING') ? 'PRECEDING' : 'FOLLOWING';
  if (kind.endsWith('ROWS')) return `${constantOf(tree, scope)} ${side}`;
  // The plan has the sort key plus or minus the distance.
  const isSum = tree?.expression_class === 'BOUND_FUNCTION' && isNumeric(formatType(dataTypeOf(tree.return_type)));
  return `${constantOf(isSum ? tree.children[1] : refuse('a RANGE window over times'), scope)} ${side}`;
}

export function translateWindow(tree: BoundWindow, scope: Scope): Value {
  if (tree.exclude_clause !== 'NO_OTHER') refuse('EXCLUDE in a window');
  if (tree.arg_orders?.length) refuse("ORDER BY among a window function's arguments");
  const type = dataTypeOf(tree.return_type);
  const groups = tree.partitions.map((each) => translateKey(each, scope).sql);
  const keys = sortKeys(tree.orders, scope);
  const over = (order: string, frame = '') =>
    ` OVER (${[groups.length > 0 && `PARTITION BY ${groups.join(', ')}`, order && `ORDER BY ${order}`, frame].filter(Boolean).join(' ')})`;
  const args = tree.children.map((child) => translate(child, scope).sql);
  const nulls = tree.ignore_nulls ? ' IGNORE NULLS' : '';
  const byRows = [tree.start, tree.end].some((kind) => kind.endsWith('ROWS'));
  const inOrder = orderSql(keys) || ARRIVAL;

  const rank = RANKS[tree.type];
  if (rank) {
    // With no order, all rows are tied.
    const order = ['row_number', 'ntile'].includes(rank) ? inOrder : orderSql(keys) || "''";
    return {
      type,
      sql: cast(call(rank, ...tree.children.map((child) => constantOf(child, scope))) + over(order), sparkType(type)),
    };
  }
  if (tree.type === 'WINDOW_LAG' || tree.type === 'WINDOW_LEAD') {
    const offset = tree.offset_expr ? constantOf(tree.offset_expr, scope) : 1;
    const otherwise = tree.default_expr ? [translate(tree.default_expr, scope).sql] : [];
    return {
      type,
      sql: call(tree.type === 'WINDOW_LAG' ? 'lag' : 'lead', ...args, offset, ...otherwise) + nulls + over(inOrder),
    };
  }

  const [start, end] = [boundary(tree.start, tree.start_expr, scope), boundary(tree.end, tree.end_expr, scope)];
  const isWhole = tree.start === 'UNBOUNDED_PRECEDING' && tree.end === 'UNBOUNDED_FOLLOWING';
  const frame = `${byRows || isWhole ? 'ROWS' : 'RANGE'} BETWEEN ${start} AND ${end}`;
  const framed = byRows ? over(inOrder, frame) : keys.length > 0 ? over(orderSql(keys), frame) : over('');
  // Spark works a frame that ends with the group out afresh for each row. Backwards it takes one pass.
  if (
    tree.type === 'WINDOW_FIRST_VALUE' &&
    keys.length > 0 &&
    frame === 'ROWS BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING'
  ) {
    const backwards = keys.map((key) => ({ ...key, descending: !key.descending, nullsFirst: !key.nullsFirst }));
    return { type, sql: call('last_value', ...args) + nulls + over(orderSql(backwards), 'ROWS UNBOUNDED PRECEDING') };
  }
  if (tree.type === 'WINDOW_AGGREGATE')
    return translateAggregate(
      { ...tree, filter: tree.filters, aggregate_type: tree.distinct ? 'DISTINCT' : '' },
      scope,
      framed,
    );
  if (tree.type === 'WINDOW_NTH_VALUE')
    return {
      type,
      sql: call('nth_value', args[0] ?? '', constantOf(tree.children[1], scope)) + nulls + over(inOrder, frame),
    };
  if (!/^WINDOW_(FIRST|LAST)_VALUE$/.test(tree.type)) refuse(`the window function ${tree.type.slice(7).toLowerCase()}`);
  return { type, sql: call(tree.type.slice(7).toLowerCase(), ...args) + nulls + framed };
}
