import { MillraceError } from '@/lib/errors';
import { MAX_COLUMNS, MAX_LINE_BYTES } from '@/lib/file-limits';
import { formatCount } from '@/lib/format';
import type { GridRow } from '@/server/connectors/file/cells/grid-rows';
import { tooManyColumns, type Cell } from '@/server/connectors/file/cells/table';
import type { InputFile } from '@/server/connectors/file/list-files';
import { countLines, type TextParser } from '@/server/connectors/file/text/parse-text';

/** With no quote, `quote` and `escape` are empty. */
export type CsvDialect = { delimiter: string; quote: string; escape: string };

export type CsvRow = GridRow & {
  text: string;
  /** How many of its fields are in quotes. */
  quoted: number;
  newline: string;
  /** Spelled in a way that DuckDB's reader takes differently. */
  loose?: boolean;
};

const [LF, CR, SPACE] = [10, 13, 32];
const QUOTE_ADVICE = 'Double the quotes inside quoted text; if quotes are ordinary text here, set "quote" to "none"';

/** An empty field is null, and a quoted empty field is ''. After a broken quote it goes on from the next line. */
export function csvParser(file: InputFile, dialect: CsvDialect, firstLine = 1): TextParser<CsvRow> {
  const { quote, escape } = dialect;
  const delimiterCode = dialect.delimiter.charCodeAt(0);
  const quoteCode = quote ? quote.charCodeAt(0) : -1;
  let text = '';
  let line = firstLine;

  /** The position of the quote that closes the one at `open`, or -1. */
  function closing(open: number): number {
    for (let at = text.indexOf(quote, open + 1); at >= 0; at = text.indexOf(quote, at + 1)) {
      if (escape === quote) {
        if (text.charCodeAt(at + 1) !== quoteCode) return at;
        at++;
      } else {
        let escapes = 0;
        while (text[at - escapes - 1] === escape) escapes++;
        if (escapes % 2 === 0) return at;
      }
    }
    return -1;
  }

  function unescaped(inner: string): string {
    if (!inner.includes(escape)) return inner;
    return escape === quote ? inner.replaceAll(quote + quote, quote) : inner.replace(/\\(["'\\])/g, '$1');
  }

  /** The row that starts at `from`; undefined if it may go on in text that is yet to come. */
  function rowAt(from: number, last: boolean): CsvRow | undefined {
    const end = text.length;
    const cells: Cell[] = [];
    const row: CsvRow = { line, cells, text: '', quoted: 0, newline: '' };
    let at = from;
    const toLineEnd = () => {
      for (let code; at < end && (code = text.charCodeAt(at)) !== LF && code !== CR;) at++;
    };
    for (; ; at++) {
      const start = at;
      while (text.charCodeAt(at) === SPACE && delimiterCode !== SPACE) at++;
      if (text.charCodeAt(at) === quoteCode) {
        const close = closing(at);
        if (close < 0 && !last && end - from <= MAX_LINE_BYTES) return undefined;
        let after = close + 1;
        while (text.charCodeAt(after) === SPACE && delimiterCode !== SPACE) after++;
        const next = text.charCodeAt(after);
        if (close < 0 || !(after === end || next === delimiterCode || next === LF || next === CR)) {
          const astray = close >= 0 && countLines(text.slice(at, close)) === 0;
          const reason = `the quote that opens column ${cells.length + 1} ${astray ? 'closes before the field ends' : 'is never closed'}.`;
          toLineEnd();
          row.fault = { reason, advice: QUOTE_ADVICE, text: text.slice(from, at) };
          break;
        }
        if (at > start || after > close + 1) row.loose = true;
        cells.push(unescaped(text.slice(at + 1, close)));
        row.quoted++;
        at = after;
      } else {
        for (let code; at < end && (code = text.charCodeAt(at)) !== delimiterCode && code !== LF && code !== CR;) at++;
        cells.push(at > start ? text.slice(start, at) : null);
      }
      if (text.charCodeAt(at) !== delimiterCode) break;
      if (cells.length > MAX_COLUMNS) throw tooManyColumns(file);
    }
    if (at - from > MAX_LINE_BYTES)
      throw new MillraceError(
        `"${file.name}", line ${formatCount(line)} is longer than ${MAX_LINE_BYTES / 2 ** 20} MiB, which is the limit. Check that this is CSV.`,
      );
    if (!last && (at === end || (at === end - 1 && text.charCodeAt(at) === CR))) return undefined;
    row.text = text.slice(from, at);
    row.newline = text.startsWith('\r\n', at) ? '\r\n' : text.charAt(at);
    return row;
  }

  return {
    line: () => line + countLines(text),
    push(more, last) {
      text += more;
      // MS-DOS ended a file with Ctrl-Z.
      const marked = last && text.endsWith('\x1A') && /(^|[\r\n]).$/.test(text.slice(-2));
      const rows: CsvRow[] = [];
      let at = 0;
      for (let row; at < text.length - Number(marked) && (row = rowAt(at, last));) {
        rows.push(row);
        at += row.text.length + row.newline.length;
        line += 1 + (row.quoted > 0 ? countLines(row.text) : 0);
      }
      if (marked) rows.push({ line, cells: [null], text: '', quoted: 0, newline: '', loose: true });
      text = text.slice(at);
      return rows;
    },
  };
}
