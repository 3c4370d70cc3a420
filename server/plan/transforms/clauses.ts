import type { SortKey } from '@/lib/nodes/transform-fields';
import { quoteName } from '@/lib/sql-text';
import type { TransformContext } from './transform-context';

/** The terms of an ORDER BY. */
export function orderTerms(keys: SortKey[], field: string, context: TransformContext): string[] {
  return keys.map(({ column, direction, nulls }, index) => {
    const { name } = context.column(column, `${field}.${index}.column`);
    return `${quoteName(name)} ${direction === 'ascending' ? 'ASC' : 'DESC'} NULLS ${nulls.toUpperCase()}`;
  });
}

/** Quoted names of the columns that a list setting picks. */
export function pickedNames(names: string[], field: string, context: TransformContext): string[] {
  return names.map((name) => quoteName(context.column(name, field).name));
}

/** A clause of terms, or nothing when there are none. */
export function clause(keyword: string, terms: string[]): string {
  return terms.length > 0 ? `${keyword} ${terms.join(', ')}` : '';
}

/** A column of a SELECT. */
export type Item = { name: string; sql: string };

export function namedItems(items: Item[]): string {
  return items.map(({ name, sql }) => `${sql} AS ${quoteName(name)}`).join(', ');
}
