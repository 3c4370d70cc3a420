import { quoteName, quoteText } from '@/lib/sql-text';
import type { Column } from '@/lib/types/column';
import { formatType, mapLeaves, parseType } from '@/lib/types/data-type';
import { KEEP_SIGNED_ZERO } from '@/server/connectors/cut-chunks';
import type { Duck, QueryOptions } from '@/server/duckdb/duck';
import { readParquet } from '@/server/duckdb/read-parquet';

/** DuckDB's Parquet writer rounds these, or drops a part of them. As text they come back whole. */
const AS_TEXT = ['HUGEINT', 'UHUGEINT', 'BIGNUM', 'BIT', 'INTERVAL', 'TIME WITH TIME ZONE'];

/** Rows that a run has worked out and keeps in a file of its own. Spark leaves a file for each task. */
export type StoredRows = { file: string; moreFiles?: string[]; columns: Column[]; rows: number };

export async function storeRows(
  duck: Duck,
  select: string,
  columns: Column[],
  file: string,
  options: QueryOptions,
): Promise<StoredRows> {
  const items = columns.map(({ name, type }, index) => {
    const stored = mapLeaves(parseType(type), (leaf) =>
      leaf.kind === 'scalar' && AS_TEXT.includes(leaf.name) ? { kind: 'scalar', name: 'VARCHAR' } : leaf,
    );
    return `CAST(result.${quoteName(name)} AS ${formatType(stored)}) AS c${index}`;
  });
  const hasFloats = columns.some(({ type }) => /FLOAT|DOUBLE/.test(type));
  const sql = `COPY (SELECT ${items.join(', ')} FROM (${select}) AS result) TO ${quoteText(file)}
    (FORMAT parquet, COMPRESSION lz4${hasFloats ? `, ${KEEP_SIGNED_ZERO}` : ''})`;
  return { file, columns: columns.map(({ name, type }) => ({ name, type })), rows: await duck.run(sql, options) };
}

export function storedSelect({ file, moreFiles = [], columns }: StoredRows): string {
  const items = columns.map(
    ({ name, type }, index) => `CAST(stored.c${index} AS ${formatType(parseType(type))}) AS ${quoteName(name)}`,
  );
  return `SELECT ${items.join(', ')} FROM ${readParquet([file, ...moreFiles])} AS stored`;
}
