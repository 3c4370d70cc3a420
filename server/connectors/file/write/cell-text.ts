import { quoteName } from '@/lib/sql-text';
import type { Column } from '@/lib/types/column';
import { parseType } from '@/lib/types/data-type';
import { valueText } from '@/server/connectors/json-text';

/** SQL for a column's values as the text of a cell. */
export function cellText({ name, type }: Column): string {
  return valueText(quoteName(name), parseType(type));
}

/** A condition on the text of an integer or decimal: a spreadsheet would keep only 15 of its digits. */
export function tooManyDigits(text: string): string {
  return `strlen(trim(replace(${text}, '.', ''), '-0')) > 15`;
}
