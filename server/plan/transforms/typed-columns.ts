import { MillraceError } from '@/lib/errors';
import { quoteName } from '@/lib/sql-text';
import { familyOf, isNumeric } from '@/lib/types/family';
import type { TransformContext } from './transform-context';

/** Gives the quoted name of a column that has to be of a kind. */
const columnOf =
  (kind: string, fits: (type: string) => boolean) => (column: string, field: string, context: TransformContext) => {
    const { name, type } = context.column(column, field);
    if (!fits(type)) throw new MillraceError(`"${name}" is ${type}, not ${kind}. Change its type first.`, { field });
    return quoteName(name);
  };

export const textColumn = columnOf('text', (type) => familyOf(type) === 'text');
export const numberColumn = columnOf('a number', isNumeric);
