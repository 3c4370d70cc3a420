import { quoteName } from '@/lib/sql-text';

/** A SELECT in which the given names stand for the given SELECTs. Line breaks end any comment that one closes with. */
export function withTables(tables: [name: string, select: string][], select: string): string {
  if (tables.length === 0) return select;
  const clauses = tables.map(([name, sql]) => `${quoteName(name)} AS (\n${sql}\n)`);
  return `WITH ${clauses.join(',\n')}\nSELECT * FROM (\n${select}\n)`;
}
