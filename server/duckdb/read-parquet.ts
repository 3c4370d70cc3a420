import { quoteList } from '@/lib/sql-text';
import type { Duck } from './duck';

/** Paths as a DuckDB list. It takes `*`, `?` and `[` in any path for a glob, unless each stands in a class of its own. */
export function pathList(files: readonly string[]): string {
  return quoteList(files.map((file) => file.replace(/[*?[]/g, '[$&]')));
}

/**
 * A table expression for Parquet files. A folder called `a=b` on the way to them adds no column.
 * A file's statistics leave NaN out, so DuckDB has to be told not to skip row groups of floats by them.
 */
export function readParquet(files: readonly string[]): string {
  return `read_parquet(${pathList(files)}, hive_partitioning = false, can_have_nan = true)`;
}

/** Reads the footer, which a file that was cut short lacks. */
export async function parquetRows(duck: Duck, file: string): Promise<number> {
  const [row] = await duck.rows<{ rows: bigint }>(
    `SELECT num_rows AS rows FROM parquet_file_metadata(${pathList([file])})`,
  );
  return Number(row?.rows);
}
