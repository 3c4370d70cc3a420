import { quoteList } from '@/lib/sql-text';
import type { Duck } from './duck';

/** Paths as a DuckDB list. It takes `*`, `?` and `[` in any path for a glob, unless each stands in a class of its own. */
export function pathList(files: readonly string[]): string {
  return quoteList(files.map((file) => file.replace(/[*?[]/g, '[$&]')));
}

/** A table expression for Parquet files of a run's own. A folder called `a=b` on the way to them adds no column. */
export function readParquet(files: readonly string[]): string {
  return `read_parquet(${pathList(files)}, hive_partitioning = false)`;
}

/** Reads the footer, which a file that was cut short lacks. */
export async function parquetRows(duck: Duck, file: string): Promise<number> {
  const [row] = await duck.rows<{ rows: bigint }>(
    `SELECT num_rows AS rows FROM parquet_file_metadata(${pathList([file])})`,
  );
  return Number(row?.rows);
}
