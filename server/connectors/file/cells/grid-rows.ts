import { MillraceError } from '@/lib/errors';
import { countOf, formatCount } from '@/lib/format';
import { unpadded } from '@/server/connectors/file/values/reading';
import { commonest, filledCount, findHeader, isFilled, looksLikeData } from './find-header';
import { namer, type Cell, type Reader, type Row } from './table';

/** A line of CSV or a row of a sheet, before anything is known about the table. */
export type GridRow = Row & {
  /** As it is in the file, for a reject. */
  text?: string;
  /** A row that a sheet leaves out, which is what a blank line is to CSV. */
  absent?: boolean;
};

export interface Grid {
  /** Rows of a sheet have no length: a cell is simply empty. */
  ragged: boolean;
  /** Told once the header is found. `rows` start with the table's first row. */
  onHeader?(rows: GridRow[], hasHeader: boolean): void;
  /** Told when a row is dropped or mended, which DuckDB's own reader would not do. */
  onMended?(): void;
  cleaning?(): { trim: boolean; emptyIsNull: boolean };
}

const HEAD_ROWS = 100;
const TOTAL = /^((grand )?totals?|totale|totaal|sum|summe|gesamt|итого|всего|合計|合计):?$/i;

/** The table in a grid of cells: finds the header, names the columns and drops what surrounds the rows. */
export async function* gridRows<Item extends GridRow>(
  reader: Reader,
  batches: AsyncIterable<Item[]>,
  grid: Grid,
): AsyncGenerator<(Item | Row)[]> {
  const { skipLines = 0 } = reader.settings;
  let head: Item[] = [];
  let body: ((rows: Item[]) => (Item | Row)[]) | undefined;
  let last: Row | undefined;
  const noted = (rows: (Item | Row)[]) => {
    last = rows.at(-1) ?? last;
    return rows;
  };
  const start = () => {
    const { rest, layout } = readHeader(reader, head, grid);
    body = bodyReader(reader, grid, layout);
    return noted(body(rest));
  };
  for await (const batch of batches) {
    if (body) yield noted(body(batch));
    else {
      // Leading empty rows are dropped at once, or a file of nothing else would fill the memory.
      const rows = batch.filter((row) => row.line > skipLines);
      const from = head.length > 0 ? 0 : rows.findIndex((row) => row.fault ?? row.cells.some((cell) => cell != null));
      if (from >= 0) head = head.concat(rows.slice(from));
      if (head.length >= HEAD_ROWS || head.reduce((sum, row) => sum + (row.text?.length ?? 0), 0) > 2 ** 22)
        yield start();
    }
  }
  if (!body) yield start();
  const label = last?.cells.find(isFilled)?.trim();
  if (label && TOTAL.test(label) && reader.settings.skipFooter === undefined)
    reader.table.warnings.push(
      `The last row of "${reader.file.name}" starts with "${label}". If it is not data, set "skipFooter" to 1.`,
    );
}

interface Layout {
  /** How many fields a row may have, and how many it must. */
  widths: { most: number; least: number };
  addColumn(): void;
}

function readHeader<Item extends GridRow>(reader: Reader, head: Item[], grid: Grid): { rest: Item[]; layout: Layout } {
  const { file, settings, table } = reader;
  const sample = head.slice(0, HEAD_ROWS);
  const exact = settings.skipLines !== undefined || settings.header === 'none';
  const at = exact ? sample.findIndex((row) => row.fault ?? filledCount(row)) : findHeader(sample);
  const first = head[at];
  const hasHeader = settings.header !== 'none';
  const unique = namer(reader);
  const addColumn = (cell?: Cell) => {
    const name = unpadded(cell ?? '')
      .replaceAll('\0', '')
      .trim();
    if (!name) table.unnamed.push(table.names.length);
    table.names.push(unique(name || `column_${table.names.length + 1}`));
  };
  if (!first) return { rest: [], layout: { widths: { most: 0, least: 0 }, addColumn } };

  const place = `"${file.name}", ${grid.ragged ? 'row' : 'line'} ${formatCount(first.line)}`;
  if (first.fault && hasHeader)
    throw new MillraceError(
      `${place}: in the header, ${first.fault.reason} ${first.fault.advice ?? 'Correct the file'}.`,
    );
  const below = sample.slice(at + 1).filter((row) => !row.fault && filledCount(row) > 0);
  if (!settings.header && looksLikeData(first, below))
    throw new MillraceError(
      `${place} looks like data, not like column names: ${first.cells.filter(isFilled).slice(0, 4).join(', ').slice(0, 80)}. Set "header" to "none" if it is data, or to "names".`,
      { field: 'header' },
    );
  for (const cell of first.cells) addColumn(hasHeader ? cell : undefined);

  const title = sample.slice(0, at).flatMap((row) => row.cells.filter(isFilled))[0];
  const skipped = first.line - 1;
  table.detected.push({
    label: 'Header',
    value: hasHeader ? `${grid.ragged ? 'Row' : 'Line'} ${formatCount(first.line)}` : 'None',
    pin: { skipLines: skipped, header: hasHeader ? 'names' : 'none' },
  });
  if (title !== undefined)
    table.warnings.push(
      `Skipped ${countOf(skipped, grid.ragged ? 'row' : 'line')} above the header of "${file.name}", from "${title.slice(0, 60)}". Set "skipLines" to say where the table starts.`,
    );
  grid.onHeader?.(sample.slice(at), hasHeader);

  // Some programs end every row but the header with a delimiter. On one row alone it is a sign of shifted fields.
  const usual = commonest(below.map((row) => row.cells.length));
  const padded =
    below.length > 1 &&
    below.every((row) => row.cells.length >= usual && !row.cells.slice(first.cells.length).some(isFilled));
  const widths = {
    most: Math.max(first.cells.length, padded ? usual : 0),
    least: hasHeader ? first.cells.findLastIndex(isFilled) + 1 : first.cells.length,
  };
  return { rest: head.slice(hasHeader ? at + 1 : at), layout: { widths, addColumn } };
}

function bodyReader<Item extends GridRow>({ settings, table }: Reader, grid: Grid, { widths, addColumn }: Layout) {
  const { emptyRows, shortRows, skipFooter = 0, nullValues = [] } = settings;
  const { trim, emptyIsNull } = grid.cleaning?.() ?? {
    trim: settings.trim === 'both',
    emptyIsNull: settings.emptyText === 'null',
  };
  const nulls = new Set([...nullValues, ...(emptyIsNull ? [''] : [])]);
  const clean = (cell: Cell) => {
    const text = trim && cell ? unpadded(cell) || null : cell;
    return text != null && nulls.has(text) ? null : text;
  };
  /** Empty rows wait to see whether the table goes on; the last rows, to see whether they are its footer. */
  let empty = { line: 0, count: 0 };
  const waiting: (Item | Row)[] = [];

  function check(row: Item): void {
    const { cells } = row;
    const width = table.names.length;
    if (grid.ragged) while (table.names.length < cells.length) addColumn();
    else if (cells.length !== width) {
      grid.onMended?.();
      const counts = `the row has ${countOf(cells.length, 'field')}, and the table has ${countOf(width, 'column')}.`;
      const text = row.text ?? '';
      if (cells.length > widths.most || cells.slice(width).some(isFilled))
        row.fault = {
          reason: counts,
          advice: `Put quotes around text that holds the delimiter (column ${width + 1} is one too many)`,
          text,
        };
      else if (cells.length < widths.least && shortRows !== 'fill')
        row.fault = {
          reason: counts,
          advice: 'Set "shortRows" to "fill", or "skipFooter" for notes under the table',
          column: table.names[cells.length],
          text,
        };
      else cells.length = Math.min(cells.length, width);
    }
    if (trim || nulls.size > 0) row.cells = cells.map(clean);
  }

  return (rows: Item[]): (Item | Row)[] => {
    for (const row of rows) {
      const { cells } = row;
      if (!row.fault) {
        const blank = grid.ragged
          ? row.absent && emptyRows !== 'keep'
          : cells.length === 1 && table.names.length > 1 && !isFilled(cells[0]);
        if (blank && cells[0] != null) grid.onMended?.();
        if (blank) continue;
        if (cells.every((cell) => cell == null || (cell === '' && emptyIsNull))) {
          grid.onMended?.();
          if (emptyRows === 'keep') waiting.push({ line: row.line, cells: [] });
          else if (emptyRows !== 'skip')
            empty = { line: empty.count > 0 ? empty.line : row.line, count: empty.count + 1 };
          continue;
        }
        check(row);
      }
      for (; empty.count > 0; empty.count--) waiting.push({ line: empty.line++, cells: [] });
      waiting.push(row);
    }
    let keep = waiting.length;
    for (let footer = skipFooter; footer > 0 && keep > 0;)
      if (waiting[--keep]?.cells.length || waiting[keep]?.fault) footer--;
    while (skipFooter > 0 && keep > 0 && !waiting[keep - 1]?.fault && waiting[keep - 1]?.cells.length === 0) keep--;
    return waiting.splice(0, keep);
  };
}
