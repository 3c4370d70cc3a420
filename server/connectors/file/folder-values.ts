import { quoteText } from '@/lib/sql-text';
import type { InputFile } from './list-files';

/** What the innermost `key=value` folder above the file says. */
export function folderValue(file: InputFile, key: string): string | null {
  return file.folders.findLast(([each]) => each.toLowerCase() === key.toLowerCase())?.[1] ?? null;
}

/** SQL for that value, inside a DuckDB reader of just these files. */
export function folderValueSql(files: InputFile[], key: string): string {
  const values = files
    .map((file) => folderValue(file, key))
    .map((value) => (value === null ? 'NULL' : quoteText(value)));
  return new Set(values).size === 1 ? `${values[0]}::VARCHAR` : `[${values.join(', ')}][file_index::BIGINT + 1]`;
}
