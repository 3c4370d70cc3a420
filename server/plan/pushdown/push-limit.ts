import type { Column } from '@/lib/types/column';
import type { Dialect } from '@/server/connectors/dialect';
import type { Ordering, Scan } from '@/server/connectors/scan';
import type { Expression, Select } from '@/server/plan/sql/ast';

/**
 * The top rows of a whole are among the top rows of its partitions, so each partition is asked for that many and the
 * node still sorts and cuts. `sortColumn` gives the source's column that an ORDER BY term stands for.
 */
export function pushLimit(
  select: Select,
  dialect: Dialect,
  sortColumn: (term: Expression) => Column | undefined,
): Pick<Scan, 'limit' | 'order'> | undefined {
  const last = select.modifiers.at(-1);
  const sort = select.modifiers.length > 1 ? select.modifiers[0] : undefined;
  if (last?.type !== 'LIMIT_MODIFIER' || select.modifiers.length > 2 || (sort && sort.type !== 'ORDER_MODIFIER'))
    return undefined;
  const limit = wholeNumber(last.limit) + (last.offset ? wholeNumber(last.offset) : 0);
  if (!(limit > 0)) return undefined;
  if (!sort) return { limit };

  const order = sort.orders.flatMap(({ expression, type, null_order: nulls }): Ordering[] => {
    const column = sortColumn(expression);
    return column && dialect.operand(column)?.ordered
      ? [{ column, descending: type === 'DESCENDING', nullsFirst: /FIRST/.test(nulls) }]
      : [];
  });
  return dialect.sorts && order.length === sort.orders.length ? { limit, order } : undefined;
}

/** NaN for anything but a whole number written out. */
export function wholeNumber(expression: Expression | null): number {
  if (expression?.class !== 'CONSTANT' || !['INTEGER', 'BIGINT'].includes(expression.value.type.id)) return NaN;
  return typeof expression.value.value === 'number' ? expression.value.value : NaN;
}
