import { quoteName } from '@/lib/sql-text';
import type { Column } from '@/lib/types/column';
import { formatType, parseType } from '@/lib/types/data-type';

/** A stand-in for a column whose values are not needed. */
export function typedNull({ name, type }: Column): string {
  return `CAST(NULL AS ${formatType(parseType(type))}) AS ${quoteName(name)}`;
}

/** A SELECT of no rows, for working out schemas. */
export function emptySelect(columns: Column[]): string {
  return `SELECT ${columns.map(typedNull).join(', ')} WHERE false`;
}
