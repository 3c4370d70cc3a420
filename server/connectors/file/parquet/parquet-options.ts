const VECTOR_ROWS = 2048;
const USUAL_VECTORS = 60;
const MAX_CELLS = 3_000_000;
/** DuckDB sets a mebibyte aside for the dictionary of each column of text. */
const MAX_DICTIONARIES = 64;

/** Options of COPY under which a wide table fits in memory: each thread holds a whole row group. */
export function parquetOptions(columns: number, { dictionaries }: { dictionaries: boolean }): string {
  const rows = VECTOR_ROWS * Math.min(USUAL_VECTORS, Math.ceil(MAX_CELLS / VECTOR_ROWS / columns));
  return `FORMAT parquet, ROW_GROUP_SIZE ${rows}${dictionaries && columns <= MAX_DICTIONARIES ? '' : ', DICTIONARY_SIZE_LIMIT 0'}`;
}
