import { z } from 'zod';
import { freeName } from './free-name';

export type Cell = string | null;
export type TypedTable = { columns: { name: string; type?: string }[]; rows: Cell[][] };

/** Splits what a spreadsheet puts on the clipboard. An empty cell is NULL. */
export function parseCells(text: string): Cell[][] {
  // Spreadsheets quote a cell that holds a tab or a line break. Other quotes are part of the value.
  const cell = /(?:"([^"\t\r\n]*(?:""[^"\t\r\n]*)*[\t\r\n][^"]*(?:""[^"]*)*)"|([^\t\r\n]*))(\t|\r\n?|\n|$)/y;
  const body = text.replace(/\r?\n$/, '');
  const rows: Cell[][] = [[]];
  for (let match = cell.exec(body); match; match = cell.exec(body)) {
    const [, quoted, plain, end] = match;
    rows.at(-1)?.push(quoted?.replaceAll('""', '"') ?? (plain || null));
    if (!end) break;
    if (end !== '\t') rows.push([]);
  }
  return rows;
}

/** The first row names the columns. */
export function tableFromCells([header = [], ...body]: Cell[][]): TypedTable {
  const width = body.reduce((widest, row) => Math.max(widest, row.length), header.length);
  const names: string[] = [];
  for (let index = 0; index < width; index++)
    names.push(freeName(header[index]?.trim() || `column_${index + 1}`, names));
  const rows = body.map((row) => names.map((_, index) => row[index] ?? null));
  return {
    columns: names.map((name, index) => ({ name, type: typeOf(rows.flatMap((row) => row[index] ?? [])) })),
    rows,
  };
}

/** Text, unless another type holds every value exactly: 007 and 01/02/2024 stay as they are. */
function typeOf(values: string[]): string {
  if (values.length === 0) return 'VARCHAR';
  if (values.every((value) => /^(true|false)$/i.test(value))) return 'BOOLEAN';
  if (values.every((value) => z.iso.date().safeParse(value).success)) return 'DATE';
  if (!values.every((value) => /^-?(0|[1-9]\d*)(\.\d+)?$/.test(value))) return 'VARCHAR';
  const longest = (part: number) =>
    values.reduce((most, value) => Math.max(most, value.replace('-', '').split('.')[part]?.length ?? 0), 0);
  const scale = longest(1);
  const digits = longest(0) + scale;
  if (digits > 38) return 'VARCHAR';
  return scale === 0 && digits <= 18 ? 'BIGINT' : `DECIMAL(${digits <= 18 ? 18 : 38},${scale})`;
}

/** Writes cells over a table from one cell on, adding the rows and columns that they need. */
export function pasteCells(table: TypedTable, cells: Cell[][], top: number, left: number): TypedTable {
  const width = cells.reduce((widest, row) => Math.max(widest, left + row.length), 0);
  let grown = table;
  while (grown.columns.length < width) grown = withNewColumn(grown);
  const rows = Array.from({ length: Math.max(table.rows.length, top + cells.length) }, (_, row) =>
    grown.columns.map((_, column) => {
      const pasted = cells[row - top]?.[column - left];
      return pasted === undefined ? (table.rows[row]?.[column] ?? null) : pasted;
    }),
  );
  return { columns: grown.columns, rows };
}

export function withNewColumn({ columns, rows }: TypedTable): TypedTable {
  const name = freeName(
    `column_${columns.length + 1}`,
    columns.map((column) => column.name),
  );
  return { columns: [...columns, { name }], rows };
}
