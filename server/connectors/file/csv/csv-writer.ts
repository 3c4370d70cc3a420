import { writeFile } from 'node:fs/promises';
import { gzipSync } from 'node:zlib';
import { quoteName, quoteText } from '@/lib/sql-text';
import type { Column } from '@/lib/types/column';
import { familyOf } from '@/lib/types/family';
import { cellText, tooManyDigits } from '@/server/connectors/file/write/cell-text';
import type { Writer } from '@/server/connectors/file/write/writer';
import type { Duck } from '@/server/duckdb/duck';

interface CsvOptions {
  delimiter: string;
  forSpreadsheet: boolean;
  gzip: boolean;
}

/** Spreadsheets take this for the start of a formula. */
const FORMULA = '^([\\t\\r]|\\s*[=+\\-@])';

function spreadsheetText(column: Column): string {
  const text = cellText(column);
  const family = familyOf(column.type);
  if (family === 'float') return `CASE WHEN ${text} IN ('-inf', '-nan') THEN '''' || ${text} ELSE ${text} END`;
  const atRisk =
    family === 'integer' || family === 'decimal'
      ? tooManyDigits(text)
      : `regexp_matches(${text}, ${quoteText(`${FORMULA}|^(0\\d+|\\d{16,})$`)})`;
  return `CASE WHEN ${atRisk} THEN '''' || ${text} ELSE ${text} END`;
}

export function csvWriter(duck: Duck, columns: Column[], { delimiter, forSpreadsheet, gzip }: CsvOptions): Writer {
  const header = columns
    .map(({ name }) => (forSpreadsheet && new RegExp(FORMULA).test(name) ? `'${name}` : name))
    .map((name) => (/["\r\n,;\t|]|^sep=/.test(name) || name.includes(delimiter) ? quoteName(name) : name))
    .join(delimiter);
  const values = columns.map(
    (column, index) => `${(forSpreadsheet ? spreadsheetText : cellText)(column)} AS c${index}`,
  );
  // A lone column shows no delimiter, so any other in its text could be taken for one. So could a semicolon by a
  // spreadsheet that expects one, which would start a cell, and maybe a formula, in the middle of a text.
  const quoted = columns.flatMap(({ type }, index) =>
    (forSpreadsheet || columns.length === 1) && ['text', 'nested', 'bytes', 'other'].includes(familyOf(type))
      ? [`c${index}`]
      : [],
  );
  const settings = [
    `FORMAT csv, HEADER false, DELIMITER ${quoteText(delimiter)}, COMPRESSION ${gzip ? 'gzip' : 'none'}`,
    ...(quoted.length > 0 ? [`FORCE_QUOTE (${quoted.join(', ')})`] : []),
  ].join(', ');
  const first = `${forSpreadsheet ? '\uFEFF' : ''}${header}\n`;
  return {
    checks: [],
    warnings: [],
    async write(select, file, options) {
      const rows = await duck.run(
        `COPY (SELECT ${values.join(', ')} FROM (\n${select}\n)) TO ${quoteText(file)}
        (${settings}, PREFIX ${quoteText(first)}, SUFFIX '\n')`,
        options,
      );
      // The suffix would be a blank line, which in a file of one column is a row.
      if (rows === 0) await writeFile(file, gzip ? gzipSync(first) : first);
      return rows;
    },
  };
}
