import { columnResizingFeature, columnSizingFeature, createColumnHelper, tableFeatures } from '@tanstack/react-table';
import { familyOf, isNumeric } from '@/lib/types/family';
import type { TextRow } from '@/lib/workbench/catalog';

export type GridColumn = { name: string; type: string; origin?: { type: string } };

export const gridFeatures = tableFeatures({ columnSizingFeature, columnResizingFeature });
const helper = createColumnHelper<typeof gridFeatures, TextRow>();

/** Of the grid's monospaced font, in pixels. */
const CHARACTER = 7.25;
const MAX_TEXT_CHARACTERS = 44;
const TEXT_TYPE = /char|string|text|utf8/i;

/** What DuckDB cannot hold, such as a 256-bit integer, travels as text, and is compared as text. */
export function travelsAsText({ type, origin }: GridColumn): boolean {
  return type === 'VARCHAR' && !!origin && !TEXT_TYPE.test(origin.type);
}

export function shownType(column: GridColumn): string {
  return travelsAsText(column) ? `${column.origin?.type} as text` : column.type;
}

/** A database's own types are not known here, so their values decide. */
export function holdsNumbers(column: GridColumn, index: number, rows: TextRow[]): boolean {
  const { type } = column;
  if (!travelsAsText(column) && (familyOf(type) !== 'other' || TEXT_TYPE.test(type))) return isNumeric(type);
  return rows.every((row) => /^-?[\d.]+(e[+-]?\d+)?$/i.test(row[index] ?? '0'));
}

/** Columns as wide as their values. Long text is cut short; a number never is. */
export function gridColumns(columns: GridColumn[], rows: TextRow[]) {
  return helper.columns(
    columns.map((column, index) => {
      const longest = rows.reduce((most, row) => Math.max(most, row[index]?.length ?? 0), 5);
      const values = holdsNumbers(column, index, rows) ? longest : Math.min(longest, MAX_TEXT_CHARACTERS);
      const heading = Math.max(Math.min(column.name.length + 3, 32), Math.min(shownType(column).length * 0.85, 20));
      const size = Math.ceil(Math.max(values, heading) * CHARACTER) + 22;
      return helper.accessor((row) => row[index], { id: String(index), size, minSize: 48 });
    }),
  );
}
