import { MillraceError } from '@/lib/errors';
import { maskSql, trimStatement } from '@/server/connectors/native-sql';
import { SYNTAX } from './sql';

export interface NestedQuery {
  /** What must come before the outer SELECT. */
  prefix: string;
  /** The query in brackets. */
  table: string;
  /** Its OPTION clause, which must come after the outer SELECT. */
  hints: string;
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

/** Makes a SELECT fit inside another, where T-SQL allows no WITH clause, bare ORDER BY or OPTION clause. */
export function nestQuery(query: string): NestedQuery {
  const whole = trimStatement(query, SYNTAX);
  if (/^[\s;]*(EXEC|EXECUTE|DECLARE|SET|USE)\b/i.test(outermost(whole)))
    throw new MillraceError(
      'The query must be one SELECT. Put other statements in "prepareQuery": to read a procedure, fill a #table there by INSERT ... EXEC.',
      { field: 'query' },
    );
  const end = /(?<![@#$])\bOPTION\b/i.exec(outermost(whole))?.index ?? whole.length;
  const sql = trimStatement(whole.slice(0, end), SYNTAX);
  const code = outermost(sql);
  const start = /^[\s;]*WITH\b/i.test(code) ? Math.max(0, code.search(/\bSELECT\b/i)) : 0;
  const isOrdered = /\bORDER\s+BY\b/i.test(code);
  const isBare = isOrdered && !/\bTOP\b|\bORDER\s+BY\b[^]*\b(OFFSET|FOR)\b/i.test(code);
  return {
    prefix: sql.slice(0, start),
    table: `(\n${sql.slice(start)}${isBare ? ' OFFSET 0 ROWS' : ''}\n)`,
    hints: whole.slice(end),
    isOrdered,
  };
}
