import { quoteText } from '@/lib/sql-text';
import type { Duck } from '@/server/duckdb/duck';
import { pathList } from '@/server/duckdb/read-parquet';
import type { Download } from './copy';
import { wireName, type Output } from './scan-query';

/** The header keeps DuckDB from taking a first value that starts with U+FEFF for a byte order mark. */
export const copyOutSql = (select: string) => `COPY (${select}) TO STDOUT (FORMAT csv, HEADER, ENCODING 'UTF8')`;

const MIN_LINE_BYTES = 2 << 20;

/** Has DuckDB parse what `copyOutSql` gave. It fails on a value that its column's type cannot hold. */
export async function csvToParquet(
  duck: Duck,
  outputs: Output[],
  { csv, file, rows, longestRow }: Download & { csv: string; file: string },
  signal: AbortSignal,
): Promise<void> {
  const types = outputs.map(
    ({ decoding }, index) => `${wireName(index)}: '${decoding.parse ? 'VARCHAR' : decoding.type}'`,
  );
  const values = outputs.map(
    ({ decoding }, index) => `${decoding.parse?.(wireName(index)) ?? wireName(index)} AS v${index}`,
  );
  const lineBytes = Math.max(MIN_LINE_BYTES, longestRow + 16);
  // In parallel the reader has to guess where rows start, and line ends inside values can mislead it.
  const read = `read_csv(${pathList([csv])}, columns = {${types.join(', ')}}, auto_detect = false, header = true,
    delim = ',', quote = '"', escape = '"', new_line = '\\n', allow_quoted_nulls = false, parallel = false,
    hive_partitioning = false, max_line_size = ${lineBytes}, buffer_size = ${2 * lineBytes})`;
  // A dictionary costs time, and takes -0 and 0 for one value.
  const written = await duck.run(
    `COPY (FROM (SELECT ${values.join(', ')} FROM ${read}) AS parsed(${outputs.map((_, index) => wireName(index)).join(', ')}))
     TO ${quoteText(file)} (FORMAT parquet, COMPRESSION lz4_raw, DICTIONARY_SIZE_LIMIT 0, ROW_GROUP_SIZE 61440)`,
    { signal },
  );
  if (written !== rows) throw new Error(`PostgreSQL sent ${rows} rows, but ${written} were parsed.`);
}
