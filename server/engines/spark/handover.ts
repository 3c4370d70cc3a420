// Rows that pass between Millrace and Spark as Parquet, in the types that `sparkType` gives.
import { mkdir, readdir } from 'node:fs/promises';
import path from 'node:path';
import { quoteName, quoteText } from '@/lib/sql-text';
import { formatType, mapLeaves, parseType, type DataType } from '@/lib/types/data-type';
import { KEEP_SIGNED_ZERO } from '@/server/connectors/cut-chunks';
import type { Duck } from '@/server/duckdb/duck';
import { readParquet } from '@/server/duckdb/read-parquet';
import { storedSelect, type StoredRows } from '@/server/engines/local/stored-rows';
import type { Handover } from './job/job-context';
import { scalar, sparkType, ZONED } from './sql/types';

const DUCK_NAMES: Record<string, string> = {
  STRING: 'VARCHAR',
  BINARY: 'BLOB',
  TIMESTAMP_NTZ: 'TIMESTAMP',
  TIMESTAMP: ZONED,
};

/** The DuckDB type that Spark reads from Parquet as the type that it has for this one. */
function handedType(leaf: DataType): DataType {
  const name = sparkType(leaf);
  return scalar(DUCK_NAMES[name] ?? name);
}

export async function handIn(duck: Duck, rows: StoredRows, { columns, folder }: Handover): Promise<void> {
  const values = columns.map(
    ({ name, type }, index) =>
      `CAST(${quoteName(name)} AS ${formatType(mapLeaves(parseType(type), handedType))}) AS c${index}`,
  );
  await mkdir(folder, { recursive: true });
  await duck.run(
    `COPY (SELECT ${values.join(', ')} FROM (${storedSelect(rows)})) TO ${quoteText(path.join(folder, 'rows.parquet'))} (FORMAT parquet, ${KEEP_SIGNED_ZERO})`,
  );
}

/** The parts are numbered in the order of their rows. */
export async function takeOut(duck: Duck, { columns, folder }: Handover): Promise<StoredRows> {
  const names = (await readdir(folder)).filter((name) => /^part-.*\.parquet$/.test(name));
  const [file = '', ...moreFiles] = names
    .sort((a, b) => a.localeCompare(b, 'en', { numeric: true }))
    .map((name) => path.join(folder, name));
  const [counted] = await duck.rows<{ rows: bigint }>(
    `SELECT count(*) AS rows FROM ${readParquet([file, ...moreFiles])}`,
  );
  return { file, moreFiles, rows: Number(counted?.rows), columns: columns.map(({ name, type }) => ({ name, type })) };
}
