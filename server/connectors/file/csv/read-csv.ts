import { MillraceError } from '@/lib/errors';
import { markOf } from '@/lib/nodes/file-fields';
import { gridRows } from '@/server/connectors/file/cells/grid-rows';
import type { Reader, Row } from '@/server/connectors/file/cells/table';
import { isUtf8Name, type Encoding } from '@/server/connectors/file/text/decode-text';
import { isGzipped } from '@/server/connectors/file/text/file-bytes';
import { parseText, type TextParser } from '@/server/connectors/file/text/parse-text';
import { csvParser, type CsvDialect, type CsvRow } from './csv-parser';
import { DELIMITER_NAMES, findDelimiter } from './find-delimiter';

/** Excel's own way to name the delimiter. It pads the line like any other when it saves the file again. */
const SEP_LINE = /^"?sep=(.)"?\1*(\r\n?|\n)/i;

/** Our own reading of CSV, which is the reference. DuckDB's is used only while the file gives it no way to differ. */
export async function* readCsv(reader: Reader): AsyncGenerator<Row[]> {
  const { file, settings, table } = reader;
  const gzip = await isGzipped(file.path);
  const encoding: Encoding = {};
  const quote = settings.quote === 'none' ? '' : (settings.quote ?? '"');
  const quoting = { quote, escape: quote && settings.escape === 'backslash' ? '\\' : quote };
  let dialect: CsvDialect = { delimiter: ',', ...quoting };
  let cleaning = { trim: false, emptyIsNull: false };
  let plain = !settings.skipFooter && quoting.escape !== '\\';
  let newline: string | undefined;
  const mended = () => {
    plain = false;
    delete table.inPlace;
  };

  function choose(head: string, whole: boolean): TextParser<CsvRow> {
    if (/^\s*<(!doctype html|html|table|\?xml)/i.test(head))
      throw new MillraceError(
        `"${file.name}" is a web page or XML, not CSV. Open it in a spreadsheet and save it as .xlsx.`,
        { field: 'path' },
      );
    const [sepLine = '', named] = SEP_LINE.exec(head) ?? [];
    const delimiter = markOf(settings.delimiter) ?? named ?? findDelimiter(reader, head, whole, quoting);
    if (delimiter === quote) throw new MillraceError('The quote cannot be the delimiter.', { field: 'delimiter' });
    dialect = { delimiter, ...quoting };
    table.delimiter = delimiter;
    table.detected.push({
      label: 'Delimiter',
      value: DELIMITER_NAMES[delimiter] ?? delimiter,
      pin: { delimiter: delimiter === '\t' ? 'tab' : delimiter },
    });
    const parser = csvParser(file, dialect, sepLine ? 2 : 1);
    let skip = sepLine.length;
    return {
      line: parser.line,
      push(text, last) {
        const rows = parser.push(text.slice(skip), last);
        skip = 0;
        newline ??= rows[0]?.newline;
        const odd = rows.some((row) => row.fault ?? row.loose ?? (row.newline !== '' && row.newline !== newline));
        if (odd || !isUtf8Name(encoding.name ?? 'UTF-8')) mended();
        return rows;
      },
    };
  }

  yield* gridRows(reader, parseText(reader, encoding, choose), {
    ragged: false,
    onMended: mended,
    cleaning: () => cleaning,
    onHeader(rows, header) {
      const filled = (rows as CsvRow[]).filter((row) => row.text !== '' && !row.fault);
      const afterDelimiters = ({ text }: CsvRow) =>
        text
          .replace(/"[^"]*"/g, '"')
          .split(dialect.delimiter)
          .slice(1);
      const spaced = (row: CsvRow) =>
        row.cells.length > 1 && afterDelimiters(row).every((field) => /^([ "]|$)/.test(field));
      const needless = filled[0]?.cells.some((cell) => /^[\p{L}\d_ ]+$/u.test(cell ?? '')) ?? false;
      const allQuoted = needless && filled.every((row) => row.quoted === row.cells.length);
      cleaning = {
        trim: settings.trim
          ? settings.trim === 'both'
          : filled.every(spaced) &&
            filled.slice(0, 1).some((row) => afterDelimiters(row).some((field) => field.startsWith(' '))) &&
            filled.length > 1,
        emptyIsNull: settings.emptyText ? settings.emptyText === 'null' : allQuoted,
      };
      if (cleaning.trim) table.detected.push({ label: 'Spaces around text', value: 'Removed', pin: { trim: 'both' } });
      if (cleaning.emptyIsNull)
        table.detected.push({ label: 'A quoted empty field', value: 'NULL', pin: { emptyText: 'null' } });
      const [first] = rows as CsvRow[];
      const { marks = 0 } = encoding;
      if (!plain || first?.line !== 1 || cleaning.trim || !newline || marks > 1) return;
      // DuckDB takes the first line break for the file's own, even inside quotes, and may then give no rows at all.
      if (/[\r\n]/.test(first.text)) return;
      const bodyAt = Buffer.byteLength('\uFEFF'.repeat(marks) + (header ? first.text + newline : ''));
      table.inPlace = { ...dialect, newline, header, gzip, emptyIsNull: cleaning.emptyIsNull, bodyAt };
    },
  });
}
