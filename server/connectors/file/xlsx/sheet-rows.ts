import { MillraceError } from '@/lib/errors';
import { MAX_COLUMNS } from '@/lib/file-limits';
import type { GridRow } from '@/server/connectors/file/cells/grid-rows';
import { tooManyColumns, type Reader } from '@/server/connectors/file/cells/table';
import type { Archive } from './archive';
import { numericText, unescapeText } from './cell-value';
import { columnIndex, columnLetters } from './column-letters';
import type { SharedStrings } from './shared-strings';
import type { Sheet, Workbook } from './workbook';

export type SheetRow = GridRow & { typed: boolean[] };

export type OpenWorkbook = Workbook & { archive: Archive; strings: SharedStrings };

/** Rows that a sheet leaves out are given as empty ones, up to Excel's own last row. */
const LAST_ROW = 1_048_576;
/** Shared strings multiply: a few bytes of XML can stand for any amount of text. */
const BATCH_CHARACTERS = 2 ** 22;

export async function* sheetRows(
  { file, onRead }: Reader,
  workbook: OpenWorkbook,
  sheet: Sheet,
): AsyncGenerator<SheetRow[]> {
  const { archive, strings, displays, from1904 } = workbook;
  type Parsed = SheetRow & { shared: [column: number, index: number][] };
  let rows: Parsed[] = [];
  let row: Parsed = { line: 0, cells: [], typed: [], shared: [] };
  let cell = { column: -1, type: '', style: 0, formula: false, value: undefined as string | undefined };
  let [inValue, phonetic, highest, last] = [false, false, -1, 0];

  function endCell(): void {
    const { column, type, style, formula, value } = cell;
    if (formula && (value === undefined || (value === '' && type !== 'str')))
      row.fault ??= {
        reason: `the formula in ${columnLetters(column)}${row.line} has no saved value.`,
        advice: 'Open the workbook in a spreadsheet and save it',
        text: '',
      };
    if (value === undefined || (value === '' && type !== 'inlineStr' && type !== 's')) return;
    if (column >= MAX_COLUMNS) throw tooManyColumns(file);
    if (type === 's') {
      row.shared.push([column, Number(value)]);
      highest = Math.max(highest, Number(value));
    } else if (type === 'inlineStr' || type === 'str' || type === 'e') row.cells[column] = unescapeText(value);
    else {
      row.typed[column] = true;
      row.cells[column] =
        type === 'b'
          ? String(value === '1' || value === 'true')
          : type === 'd'
            ? value
            : numericText(value.trim(), displays[style], from1904);
    }
  }

  const pieces = archive.parse(sheet.part, {
    unit: 'row',
    open(name, { r, t = 'n', s }) {
      if (name === 'c') {
        cell = {
          column: r ? columnIndex(r) : cell.column + 1,
          type: t,
          style: Number(s ?? 0),
          formula: false,
          value: undefined,
        };
      } else if (name === 'row') {
        row = { line: Number(r) || row.line + 1, cells: [], typed: [], shared: [] };
        cell.column = -1;
      } else if (name === 'f') cell.formula = true;
      else if (name === 'rPh') phonetic = true;
      inValue = name === 'v' || (name === 't' && !phonetic);
      if (inValue) cell.value ??= '';
    },
    text(text) {
      if (inValue) cell.value += text;
    },
    close(name) {
      inValue = false;
      if (name === 'c') endCell();
      else if (name === 'row') rows.push(row);
      else if (name === 'rPh') phonetic = false;
    },
  });

  for await (const fraction of pieces) {
    onRead(fraction * file.bytes);
    await strings.load(highest);
    let batch: SheetRow[] = [];
    let characters = 0;
    for (const each of rows) {
      for (const [column, index] of each.shared) {
        const text = strings.at(index);
        if (text === undefined)
          throw new MillraceError(
            `"${file.name}" is damaged: the text of ${columnLetters(column)}${each.line} is missing. Save it again.`,
          );
        each.cells[column] = text;
        characters += text.length;
      }
      if (each.fault) each.fault.text = JSON.stringify(each.cells);
      else if (each.cells.length === 0 && each.line > last + 1) continue;
      while (++last < Math.min(each.line, LAST_ROW)) batch.push({ line: last, cells: [], typed: [], absent: true });
      last = each.line;
      // Without holes, which `every` and `map` would pass over.
      batch.push({ line: each.line, cells: Array.from(each.cells), typed: each.typed, fault: each.fault });
      each.cells = [];
      if (characters > BATCH_CHARACTERS) {
        yield batch;
        [batch, characters] = [[], 0];
      }
    }
    rows = [];
    yield batch;
  }
}
