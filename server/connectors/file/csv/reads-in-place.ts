import type { Table } from '@/server/connectors/file/cells/table';
import { fileBytes } from '@/server/connectors/file/text/file-bytes';
import { IN_PLACE_LINE_BYTES } from './in-place-sql';

/** A pattern for any number of whole rows that have just one meaning. */
function regularRows(width: number, { delimiter, quote, newline }: NonNullable<Table['inPlace']>): RegExp {
  const d = `\\x${delimiter.charCodeAt(0).toString(16).padStart(2, '0')}`;
  const bare = `[^${d}${quote}\\r\\n]*`;
  // A quote within a field, as in 5" pipe, is ordinary text.
  const inner = `[^${d}${quote} \\r\\n][^${d}\\r\\n]*`;
  const quoted = `${quote}[^${quote}]*(?:${quote}${quote}[^${quote}]*)*${quote}`;
  const field = quote ? `(?:${inner}|${quoted}|(?: ${bare})?)` : bare;
  const row = `(?![${d}${quote}]*[\\r\\n])${field}(?:${d}${field}){${width - 1}}${newline}`;
  return new RegExp(`(?:${row}${width > 1 ? `|${newline}` : ''})*`, 'y');
}

/**
 * Whether every row of the file is regular. Even DuckDB's strict reader lets some faults pass, such as a field too
 * many if it is empty, `"a" "b"` and gzip that is cut short. This takes a small part of the time that reading does.
 */
export async function readsInPlace({ file, names, inPlace }: Table, signal: AbortSignal): Promise<boolean> {
  if (!inPlace) return false;
  const rows = regularRows(names.length, inPlace);
  const after = (text: string) => {
    rows.lastIndex = 0;
    rows.test(text);
    return text.slice(rows.lastIndex);
  };
  let rest: string | undefined;
  for await (const chunk of fileBytes(file.path, 512 * 1024)) {
    signal.throwIfAborted();
    const text = chunk.toString('latin1');
    // Joining two strings would copy them, so only the row that spans both is joined.
    const cut = rest === undefined ? 0 : text.indexOf('\n') + 1;
    const open = rest === undefined ? '' : after(rest + text.slice(0, cut));
    rest = after(rest === undefined ? text.replace(/^\xEF\xBB\xBF/, '') : open + text.slice(cut));
    if (rest.length > IN_PLACE_LINE_BYTES) return false;
  }
  return !rest || after(rest + inPlace.newline) === '';
}
