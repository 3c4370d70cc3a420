import { rm } from 'node:fs/promises';
import path from 'node:path';
import { MillraceError } from '@/lib/errors';
import { MAX_FILES } from '@/lib/file-limits';
import { formatCount } from '@/lib/format';
import { quoteName, quoteText } from '@/lib/sql-text';
import type { Column } from '@/lib/types/column';
import { formatType, parseType } from '@/lib/types/data-type';
import { NULL_FOLDER } from '@/server/connectors/file/list-files';
import { columnNamed } from '@/server/connectors/match-columns';
import type { ValueCheck } from '@/server/connectors/sink';
import type { Duck, QueryOptions } from '@/server/duckdb/duck';
import { cellText } from './cell-text';
import type { Writer } from './writer';

export type Written = { file: string; rows: number; relative: string };

const MAX_NAME_BYTES = 255;

export function partitionColumns(columns: Column[], names: string[]): Column[] {
  const keys = [...new Set(names.map((name) => columnNamed(columns, name, 'partitionBy')))];
  if (keys.length === columns.length)
    throw new MillraceError('At least one column must be left to go into the files.', { field: 'partitionBy' });
  return keys;
}

function folderName(key: Column): string {
  // Readers of folders skip a name that starts with a dot.
  const prefix = `${encodeURIComponent(key.name).replace(/^\./, '%2E')}=`;
  return `${quoteText(prefix)} || coalesce(url_encode(${cellText(key)}), '${NULL_FOLDER}')`;
}

export function partitionChecks(keys: Column[]): ValueCheck[] {
  return keys.map((key) => ({
    column: key.name,
    fails: `strlen(${folderName(key)}) > ${MAX_NAME_BYTES} OR ${cellText(key)} = '${NULL_FOLDER}'`,
    problem: `a value in "${key.name}" that cannot be a folder's name`,
    advice: 'Partition by a column with shorter values.',
  }));
}

interface PartitionedWrite {
  duck: Duck;
  writer: Writer;
  keys: Column[];
  others: Column[];
  extension: string;
}

/**
 * One file for each value of the keys. The rows are first sorted into a database file, which holds every type
 * exactly and lets each value's rows be read without the rest; memory then does not grow with the number of values.
 */
export async function writePartitions(
  { duck, writer, keys, others, extension }: PartitionedWrite,
  select: string,
  folder: string,
  options: QueryOptions,
): Promise<Written[]> {
  const database = `sorted_${crypto.randomUUID().replaceAll('-', '')}`;
  const databaseFile = path.join(folder, 'sorted.duckdb');
  // Numbered, so that no column's name can hide `rowid`.
  const stored = others
    .map(({ name, type }, index) => `${quoteName(name)}::${formatType(parseType(type))} AS c${index}`)
    .join(', ');
  const restored = others.map(({ name }, index) => `c${index} AS ${quoteName(name)}`).join(', ');
  const table = `${database}.main.sorted`;
  await duck.run(`ATTACH ${quoteText(databaseFile)} AS ${database} (STORAGE_VERSION 'latest')`);
  try {
    await duck.run(
      `CREATE TABLE ${table} AS SELECT ${keys.map(folderName).join(" || '/' || ")} AS place, ${stored}
      FROM (\n${select}\n) ORDER BY 1`,
      options,
    );
    const ranges = await duck.rows<{ name: string; first: bigint; last: bigint }>(
      `SELECT place AS name, min(rowid) AS first, max(rowid) AS last FROM ${table}
      GROUP BY ALL ORDER BY 1 LIMIT ${MAX_FILES + 1}`,
    );
    if (ranges.length > MAX_FILES)
      throw new MillraceError(
        `That would make more than ${formatCount(MAX_FILES)} folders. Partition by a column with fewer values.`,
        {
          field: 'partitionBy',
        },
      );
    const written: Written[] = [];
    // With no rows there is still a file, to keep the columns.
    for (const { name, first, last } of ranges.length > 0 ? ranges : [{ name: '', first: 0n, last: 0n }]) {
      const file = path.join(folder, `${written.length}.${extension}`);
      const rows = await writer.write(
        `SELECT ${restored} FROM ${table} WHERE rowid BETWEEN ${first} AND ${last} AND place = ${quoteText(name)}`,
        file,
        { signal: options.signal },
      );
      written.push({ file, rows, relative: path.join(name, `part-0.${extension}`) });
    }
    return written;
  } finally {
    await duck.run(`DETACH ${database}`);
    await rm(databaseFile, { force: true });
  }
}
