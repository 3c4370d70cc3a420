import type { InPlace, Table } from '@/server/connectors/file/cells/table';
import { fileBytes } from '@/server/connectors/file/text/file-bytes';
import { csvParser } from './csv-parser';
import { DELIMITER_NAMES } from './find-delimiter';
import { IN_PLACE_LINE_BYTES } from './in-place-sql';
import { matchedBytes } from './matched-bytes';

/** A pattern with more columns spelled out than this is slow to compile. */
const MAX_SPELLED_COLUMNS = 300;

/** A pattern for one row that has just one meaning, with these spellings in the columns that have one. */
function rowPattern({ delimiter, quote, newline, emptyIsNull }: InPlace, spellings: (string | undefined)[]): string {
  const mark = `\\x${delimiter.charCodeAt(0).toString(16).padStart(2, '0')}`;
  const bare = `[^${mark}${quote}\\r\\n]*`;
  // A quote within a field, as in 5" pipe, is ordinary text.
  const inner = `[^${mark}${quote} \\r\\n][^${mark}\\r\\n]*`;
  const quoted = `${quote}[^${quote}]*(?:${quote}${quote}[^${quote}]*)*${quote}`;
  const any = quote ? `(?:${inner}|${quoted}|(?: ${bare})?)` : bare;
  const spelled = (spelling: string) =>
    `(?:${spelling}|${quote ? `${quote}(?:${spelling}${emptyIsNull ? '|' : ''})${quote}|` : ''})`;
  const fields = spellings.some(Boolean)
    ? spellings.map((spelling) => (spelling ? spelled(spelling) : any)).join(mark)
    : `${any}(?:${mark}${any}){${spellings.length - 1}}`;
  // We drop a row with no values if it is at the end, and DuckDB never does. Both skip a blank line.
  return `(?:(?![${mark}${quote}]*[\\r\\n])${fields}${newline}${spellings.length > 1 ? `|${newline}` : ''})`;
}

function matchedLength(pattern: RegExp, text: string): number {
  pattern.lastIndex = 0;
  return pattern.test(text) ? pattern.lastIndex : 0;
}

/**
 * Whether every row of the file is regular. Even DuckDB's strict reader lets some faults pass, such as a field too
 * many if it is empty, `"a" "b"` and gzip that is cut short.
 *
 * The same pass tests the columns against `spellings`, by name in lower case, and deletes those that a value breaks.
 * DuckDB can cast the others as it reads, which saves more time than the pass takes.
 */
export async function readsInPlace(
  { file, names, inPlace }: Table,
  spellings: Map<string, string>,
  signal: AbortSignal,
): Promise<boolean> {
  if (!inPlace) return false;
  const keys = names.map((name) => name.toLowerCase());
  if (keys.length > MAX_SPELLED_COLUMNS || !DELIMITER_NAMES[inPlace.delimiter]) spellings.clear();
  const compile = () =>
    new RegExp(
      `${rowPattern(
        inPlace,
        keys.map((key) => spellings.get(key)),
      )}*`,
      'y',
    );
  const anyRow = new RegExp(
    rowPattern(
      inPlace,
      keys.map(() => undefined),
    ),
    'y',
  );
  let rows = compile();

  /** What is left of the text after its whole, regular rows. */
  function after(text: string): string {
    for (let rest = text; ; rows = compile()) {
      rest = rest.slice(matchedLength(rows, rest));
      const length = matchedLength(anyRow, rest);
      if (length === 0) return rest;
      const cells = csvParser(file, inPlace as InPlace).push(rest.slice(0, length), true)[0]?.cells ?? [];
      for (const [at, key] of keys.entries())
        if (cells[at] != null && !new RegExp(`^(?:${spellings.get(key)})$`).test(cells[at])) spellings.delete(key);
      rest = rest.slice(length);
    }
  }

  const start = inPlace.gzip ? 0 : await matchedBytes(file, rows, inPlace.bodyAt, signal);
  let skip = inPlace.gzip ? inPlace.bodyAt : 0;
  let rest = '';
  for await (const chunk of fileBytes(file.path, 256 * 1024, { start })) {
    signal.throwIfAborted();
    rest = after(rest + chunk.toString('latin1', skip));
    skip = Math.max(0, skip - chunk.length);
    if (rest.length > IN_PLACE_LINE_BYTES) return false;
  }
  return !rest || after(rest + inPlace.newline) === '';
}
