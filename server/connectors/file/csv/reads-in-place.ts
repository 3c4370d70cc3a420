import { MAX_LINE_BYTES } from '@/lib/file-limits';
import type { Table } from '@/server/connectors/file/cells/table';
import { fileBytes } from '@/server/connectors/file/text/file-bytes';
import { csvParser } from './csv-parser';

/**
 * Looks through a whole file for the three faults that DuckDB's strict reader lets pass: a row with too many fields
 * of which the last is empty, `"a" "b"` in one field, and gzip that is cut short. It parses only lines that end in
 * the delimiter, so it takes a small part of the time that reading does.
 */
export async function readsInPlace({ file, names, inPlace }: Table, signal: AbortSignal): Promise<boolean> {
  if (!inPlace) return false;
  const { delimiter, quote, newline, emptyIsNull } = inPlace;
  const lineEnd = newline.slice(-1);
  const delimiterCode = delimiter.charCodeAt(0);
  const spacedQuotes =
    quote && new RegExp(`[^${quote}\\x${delimiterCode.toString(16).padStart(2, '0')}\\r\\n]${quote} +${quote}`);
  const fits = (line: string) => {
    if (quote && line.includes(quote)) {
      const [row] = csvParser(file, inPlace).push(line, true);
      return !row?.fault && (row?.cells.length ?? 0) <= names.length;
    }
    let fields = 1;
    for (let at = 0; at < line.length; at++) if (line.charCodeAt(at) === delimiterCode) fields++;
    return fields <= names.length;
  };
  const endsEmpty = (text: string, end: number) =>
    text.charCodeAt(end - 1) === delimiterCode || (emptyIsNull && text.endsWith(quote + quote, end));

  let rest = '';
  for await (const chunk of fileBytes(file.path, 512 * 1024)) {
    signal.throwIfAborted();
    const text = rest + chunk.toString('latin1');
    if (spacedQuotes && text.includes(`${quote} `) && spacedQuotes.test(text)) return false;
    let start = 0;
    for (let at = text.indexOf(lineEnd); at >= 0; start = at + 1, at = text.indexOf(lineEnd, start)) {
      const end = at + 1 - newline.length;
      if (endsEmpty(text, end) && !fits(text.slice(start, end))) return false;
    }
    rest = text.slice(start);
    if (rest.length > MAX_LINE_BYTES) return false;
  }
  return !endsEmpty(rest, rest.length) || fits(rest);
}
