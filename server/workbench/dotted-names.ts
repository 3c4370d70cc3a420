import { quoteName } from '@/lib/sql-text';
import { maskSql } from '@/server/connectors/native-sql';
import { foldName, type BaseTable } from '@/server/plan/sql/ast';
import { DUCKDB_SYNTAX } from '@/server/plan/sql/syntax';

const PART = /"(?:[^"]|"")*"|'(?:[^']|'')*'|[\p{L}\p{N}_$]+/gu;
const DOTTED = `(?:${PART.source})(?:\\s*\\.\\s*(?:${PART.source}))*`;
/** Stands between the parts that were folded into one. */
const SEAM = '\u001f';

const unquote = (part: string) => (part.startsWith('"') ? part.slice(1, -1).replaceAll('""', '"') : part);

/** DuckDB parses names of at most three parts. The rest of a longer one that starts at a connection joins its third. */
export function foldLongNames(sql: string, connections: string[]): string {
  const masked = maskSql(sql, DUCKDB_SYNTAX);
  const known = new Set(connections.map(foldName));
  return sql.replace(new RegExp(DOTTED, 'gu'), (name: string, at: number) => {
    const [first = '', second, ...rest] = name.match(PART) ?? [];
    const isCode = masked.slice(at, at + name.length).includes('.');
    if (rest.length < 2 || !isCode || !known.has(foldName(unquote(first)))) return name;
    return `${first}.${second}.${quoteName(rest.map(unquote).join(SEAM))}`;
  });
}

/** The parts of a table's name as they were written. */
export function nameParts(table: BaseTable): string[] {
  return [table.catalog_name, table.schema_name, ...table.table_name.split(SEAM)].filter(Boolean);
}

export function nameLengthAt(sql: string, from: number): number {
  return new RegExp(`^${DOTTED}`, 'u').exec(sql.slice(from))?.[0].length ?? 0;
}
