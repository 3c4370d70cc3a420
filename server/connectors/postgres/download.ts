import { quoteText } from '@/lib/sql-text';
import type { Duck } from '@/server/duckdb/duck';
import { pathList } from '@/server/duckdb/read-parquet';
import type { Download } from './copy';
import { wireName, type Output } from './scan-query';

/** The text format costs the server a quarter less than CSV, and has each row on one line. */
export const copyOutSql = (select: string) => `COPY (${select}) TO STDOUT (FORMAT text, ENCODING 'UTF8')`;

const MIN_LINE_BYTES = 2 << 20;
const ESCAPES = { b: 8, t: 9, n: 10, v: 11, f: 12, r: 13 };
/** The types whose text needs no backslash. That of bytea has one, which its decoding skips. */
const NEVER_ESCAPED = /^(?!VARCHAR|JSON).*[^\]]$/;

/** No text has a NUL, so one can stand for a backslash meanwhile. */
function unescaped(text: string): string {
  const replaced = Object.entries(ESCAPES).reduce(
    (sql, [letter, code]) => `replace(${sql}, '\\${letter}', chr(${code}))`,
    `replace(${text}, '\\\\', chr(0))`,
  );
  return `CASE WHEN contains(${text}, '\\') THEN replace(${replaced}, chr(0), '\\') ELSE ${text} END`;
}

/** Has DuckDB parse what `copyOutSql` gave. It fails on a value that its column's type cannot hold. */
export async function toParquet(
  duck: Duck,
  outputs: Output[],
  { text, file, rows, longestRow }: Download & { text: string; file: string },
  signal: AbortSignal,
): Promise<void> {
  const columns = outputs.map(({ decoding: { type, parse } }, index) => {
    const name = wireName(index);
    const isPlain = NEVER_ESCAPED.test(type);
    const value = isPlain ? `line.${name}` : unescaped(`line.${name}`);
    return {
      read: `${name}: '${isPlain && !parse ? type : 'VARCHAR'}'`,
      unescaped: `${value} AS ${name}`,
      parsed: `${parse?.(`plain.${name}`) ?? `CAST(plain.${name} AS ${type})`} AS ${name}`,
    };
  });
  const list = (part: keyof (typeof columns)[number]) => columns.map((column) => column[part]).join(', ');
  const lineBytes = Math.max(MIN_LINE_BYTES, longestRow + 16);
  // Partitions are parsed side by side, so one thread for each bounds memory and loses nothing.
  const lines = `read_csv(${pathList([text])}, columns = {filler: 'VARCHAR', ${list('read')}}, auto_detect = false,
    header = false, delim = '\\t', quote = '', escape = '', nullstr = '\\N', new_line = '\\n', parallel = false,
    hive_partitioning = false, max_line_size = ${lineBytes}, buffer_size = ${2 * lineBytes})`;
  // A dictionary costs time, and takes -0 and 0 for one value. One thread keeps the order anyway, and told to keep it,
  // DuckDB would hold the whole partition in memory.
  const written = await duck.run(
    `COPY (SELECT ${list('parsed')} FROM (SELECT ${list('unescaped')} FROM ${lines} AS line) AS plain)
     TO ${quoteText(file)} (FORMAT parquet, COMPRESSION lz4_raw, DICTIONARY_SIZE_LIMIT 0, ROW_GROUP_SIZE 61440,
       PRESERVE_ORDER false)`,
    { signal },
  );
  if (written !== rows) throw new Error(`PostgreSQL sent ${rows} rows, but ${written} were parsed.`);
}
