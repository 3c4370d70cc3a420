import { MillraceError } from '@/lib/errors';
import { didYouMean } from '@/lib/near-match';
import { quoteText } from '@/lib/sql-text';
import type { Column } from '@/lib/types/column';
import { familyOf, isNumeric } from '@/lib/types/family';
import { findNamed } from '@/server/plan/sql/ast';

/** The source's column that a node names as its cursor, once it is known to be fit for that. */
export function cursorColumn(columns: Column[], name: string, lookBack: unknown): Column {
  const column = findNamed(columns, name);
  const refuse = (message: string, field = 'cursorColumn') => new MillraceError(message, { kind: 'invalid', field });
  const names = columns.map((each) => each.name);
  if (!column) throw refuse(`There is no column "${name}".${didYouMean(name, names)}`);
  if (!['integer', 'decimal', 'date', 'timestamp'].includes(familyOf(column.type)))
    throw refuse(`"${name}" is ${column.type}. A cursor is a whole or decimal number, a date or a timestamp.`);
  if (lookBack !== undefined && isNumeric(column.type) === String(lookBack).includes(' ')) {
    const example = isNumeric(column.type) ? 'a number such as 1000' : 'a time such as "10 minutes"';
    throw refuse(`"${name}" is ${column.type}, so the look-back is ${example}.`, 'lookBack');
  }
  return column;
}

/** SQL for a value that lies the look-back before this one. NULL when the type has no value that low. */
export function lookedBack(value: string, type: string, lookBack: unknown): string {
  if (lookBack === undefined) return value;
  const distance = isNumeric(type) ? String(lookBack) : `INTERVAL ${quoteText(String(lookBack))}`;
  return `try(CAST(${value} - ${distance} AS ${type}))`;
}
