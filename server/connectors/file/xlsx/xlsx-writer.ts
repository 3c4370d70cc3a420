import { open, rm } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { MillraceError } from '@/lib/errors';
import { formatCount } from '@/lib/format';
import { quoteText } from '@/lib/sql-text';
import type { Column } from '@/lib/types/column';
import { familyOf } from '@/lib/types/family';
import { cellText } from '@/server/connectors/file/write/cell-text';
import type { Writer } from '@/server/connectors/file/write/writer';
import { utf16Length } from '@/server/connectors/text-conversions';
import type { Duck } from '@/server/duckdb/duck';
import { cellXml, textCell } from './cell-xml';
import { columnLetters } from './column-letters';
import { SHEET_END, SHEET_PART, sheetStart, STYLES, workbookParts } from './workbook-parts';

const MAX_COLUMNS = 16_384;
const MAX_ROWS = 1_048_576;
const MAX_CELL_LENGTH = 32_767;

/** SQL for a `<row>`, given SQL for its number and its cells. */
function rowXml(number: string, cells: string[]): string {
  const placed = cells.map((cell, index) => `'<c r="${columnLetters(index)}' || ${number} || '"' || (${cell})`);
  return `concat('<row r="', ${number}, '">', ${placed.join(', ')}, '</row>')`;
}

/** DuckDB writes the sheet's XML, so no row passes through JavaScript. */
export function xlsxWriter(duck: Duck, columns: Column[], sheet: string): Writer {
  if (columns.length > MAX_COLUMNS)
    throw new MillraceError(`A sheet holds ${formatCount(MAX_COLUMNS)} columns. Keep fewer, or write CSV or Parquet.`);
  const number = `row_${crypto.randomUUID().slice(0, 8)}`;
  const tooMany = `A sheet holds ${formatCount(MAX_ROWS - 1)} rows under its header, and there are more. Filter or partition them, or write CSV or Parquet.`;
  const row = `CASE WHEN ${number} > ${MAX_ROWS} THEN error(${quoteText(tooMany)}) ELSE ${rowXml(number, columns.map(cellXml))} END`;
  const header = rowXml(
    '1',
    columns.map(({ name }) => textCell(quoteText(name), STYLES.header)),
  );
  const widths = columns.map(({ name, type }) =>
    Math.min(60, Math.max(name.length + 3, familyOf(type) === 'timestamp' ? 23 : 17)),
  );

  return {
    checks: columns
      .filter(({ type }) => ['text', 'bytes', 'nested', 'other'].includes(familyOf(type)))
      .map((column) => ({
        column: column.name,
        fails: `CASE WHEN strlen(${cellText(column)}) > ${MAX_CELL_LENGTH} THEN
          ${utf16Length(cellText(column))} > ${MAX_CELL_LENGTH} ELSE false END`,
        problem: `more than ${formatCount(MAX_CELL_LENGTH)} characters in "${column.name}", which is all that a cell holds`,
        advice: 'Shorten them, or write CSV or Parquet.',
      })),
    warnings: columns
      .filter(({ type }) => type === 'TIMESTAMP WITH TIME ZONE')
      .map(({ name }) => `Excel has no time zones, so "${name}" is written in UTC.`),
    async write(select, file, options) {
      const xml = `${file}.xml`;
      const [first] = await duck.rows<{ xml: string }>(`SELECT ${header} AS xml`);
      const rows = await duck.run(
        `COPY (SELECT ${row} FROM (SELECT row_number() OVER () + 1 AS ${number}, * FROM (\n${select}\n)))
        TO ${quoteText(xml)} (FORMAT csv, HEADER false, QUOTE '', ESCAPE '',
          PREFIX ${quoteText(sheetStart(widths) + first?.xml)}, SUFFIX ${quoteText(SHEET_END)})`,
        options,
      );
      const { ZipFile } = (await import('yazl')).default;
      const output = await open(file, 'w');
      const zip = new ZipFile();
      for (const [name, part] of Object.entries(workbookParts(sheet))) zip.addBuffer(Buffer.from(part), name);
      zip.addFile(xml, SHEET_PART, { compressionLevel: 3 });
      zip.end();
      await pipeline(zip.outputStream, output.createWriteStream(), { signal: options.signal });
      await rm(xml);
      return rows;
    },
  };
}
