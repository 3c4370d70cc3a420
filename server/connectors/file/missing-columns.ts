import { countOf } from '@/lib/format';
import type { Table } from './cells/table';

/** A warning for the first file that lacks some of the columns: a renamed column would otherwise go unnoticed. */
export function missingColumns(tables: Pick<Table, 'file' | 'names'>[], wanted: string[]): string[] {
  for (const { file, names } of tables.length > 1 ? tables : []) {
    const own = new Set([...names, ...file.folders.map(([key]) => key)].map((name) => name.toLowerCase()));
    const missing = wanted.filter((name) => !own.has(name.toLowerCase()));
    if (names.length > 0 && missing.length > 0)
      return [
        `"${file.name}" lacks ${countOf(missing.length, 'column')} that other files have, such as "${missing[0]}". Its rows are NULL there.`,
      ];
  }
  return [];
}
