import { maskSql, trimStatement } from '@/server/connectors/native-sql';
import { SYNTAX } from './sql';

export interface NestedQuery {
  /** What must come before the outer SELECT. */
  prefix: string;
  /** The query in brackets. */
  table: string;
  /** It asks for an order, which an outer SELECT need not keep. */
  isOrdered: boolean;
}

/** The code outside any brackets, at the same length. */
function outermost(sql: string): string {
  let depth = 0;
  return maskSql(sql, SYNTAX).replace(/[^]/g, (character) => {
    if (character === '(') depth++;
    const shown = depth === 0 ? character : ' ';
    if (character === ')') depth--;
    return shown;
  });
}

/** Makes a SELECT fit inside another, where T-SQL allows neither a WITH clause nor a bare ORDER BY. */
export function nestQuery(query: string): NestedQuery {
  const sql = trimStatement(query, SYNTAX);
  const code = outermost(sql);
  const start = /^[\s;]*WITH\b/i.test(code) ? Math.max(0, code.search(/\bSELECT\b/i)) : 0;
  const isOrdered = /\bORDER\s+BY\b/i.test(code);
  const isBare = isOrdered && !/\bTOP\b|\bORDER\s+BY\b[^]*\b(OFFSET|FOR)\b/i.test(code);
  return {
    prefix: sql.slice(0, start),
    table: `(\n${sql.slice(start)}${isBare ? ' OFFSET 0 ROWS' : ''}\n)`,
    isOrdered,
  };
}
