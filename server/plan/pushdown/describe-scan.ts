import { countOf } from '@/lib/format';
import type { Predicate } from '@/server/connectors/scan';
import type { SourceStep } from '@/server/plan/plan';

/** What has been pushed into a source, in words. */
export function describeScan({ scan, source }: SourceStep): string[] {
  const names = scan.columns.map(({ name }) => name).join(', ');
  const pushed = scan.filters.map((filter) => `Filter: ${describePredicate(filter)}`);
  if (scan.measures) {
    const measures = scan.measures.map((measure) => `${measure.function}(${measure.column?.name ?? '*'})`);
    return [...pushed, `Aggregate: ${[...new Set(measures)].join(', ')}${names && ` by ${names}`}`];
  }
  if (scan.columns.length < source.columns.length)
    pushed.unshift(`Columns: ${names} (${scan.columns.length} of ${source.columns.length})`);
  if (scan.limit === undefined) return pushed;
  const order = scan.order
    ?.map(({ column, descending }) => `${column.name}${descending ? ' descending' : ''}`)
    .join(', ');
  return [...pushed, order ? `Top ${countOf(scan.limit, 'row')} by ${order}` : `Limit: ${countOf(scan.limit, 'row')}`];
}

function describePredicate(predicate: Predicate): string {
  switch (predicate.kind) {
    case 'compare':
      return `${predicate.column.name} ${predicate.operator} ${predicate.value}`;
    case 'in':
      return `${predicate.column.name} is one of ${predicate.values.join(', ')}`;
    case 'null':
      return `${predicate.column.name} is NULL`;
    case 'text':
      return `${predicate.column.name} ${{ prefix: 'starts with', suffix: 'ends with', contains: 'contains' }[predicate.match]} ${predicate.value}`;
    case 'not':
      return `not (${describePredicate(predicate.operand)})`;
    default:
      return `(${predicate.operands.map(describePredicate).join(` ${predicate.kind} `)})`;
  }
}
