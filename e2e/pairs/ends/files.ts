import { readdir, readFile, rm, writeFile } from 'node:fs/promises';
import path from 'node:path';
import type { AwkwardColumn, End, Found } from '@/e2e/pairs/end';

export interface Format {
  make(columns: AwkwardColumn[], rows: unknown[][]): string | Promise<Buffer>;
  parse(content: Buffer): Found[] | Promise<Found[]>;
}

/** Each table is a file in the folder, with this extension. */
export function files(folder: string, extension: string, { make, parse }: Format): End {
  const file = (table: string) => path.join(folder, `${table}.${extension}`);
  return {
    fill: async (table, columns, rows) => writeFile(file(table), await make(columns, rows)),
    read: async (table) => parse(await readFile(file(table))),
    tables: () => readdir(folder),
    drop: (table) => rm(file(table), { force: true }),
  };
}

/** For a format in which each cell has a type of its own. */
export const typesAmong = (types: (string | undefined)[]) => [...new Set(types.filter(Boolean))].sort().join(', ');
