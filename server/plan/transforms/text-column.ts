import { MillraceError } from '@/lib/errors';
import { quoteName } from '@/lib/sql-text';
import { familyOf } from '@/lib/types/family';
import type { TransformContext } from './transform-context';

/** The quoted name of a column that has to be text. */
export function textColumn(column: string, field: string, context: TransformContext): string {
  const { name, type } = context.column(column, field);
  if (familyOf(type) !== 'text')
    throw new MillraceError(`"${name}" is ${type}, not text. Change its type first.`, { field });
  return quoteName(name);
}
