import { MillraceError } from '@/lib/errors';

/** DuckDB takes names that differ only in case for one. */
export function checkDistinctNames(columns: readonly { name: string }[]): void {
  const seen = new Set<string>();
  for (const { name } of columns) {
    if (seen.has(name.toLowerCase()))
      throw new MillraceError(
        `Two columns are called "${name}", or differ only in case. Read a query that renames one.`,
      );
    seen.add(name.toLowerCase());
  }
}
