import { MillraceError } from '@/lib/errors';
import { quoteText } from '@/lib/sql-text';
import type { Duck } from '@/server/duckdb/duck';
import { TOO_DEEP, tooDeep } from '@/server/duckdb/explain-duck-error';
import type { Expression, Query, Select } from './ast';
import { boxNumbers, unboxNumbers } from './exact-json';
import { remembered } from './remembered';

type Parsed =
  | { error: false; statements: { node: Query }[] }
  | { error: true; error_type: string; error_message: string; position?: string };

const trees = remembered<string>((_, tree) => tree.length <= 50_000);

function treeText(duck: Duck, sql: string): Promise<string> {
  return trees(sql, async () => {
    const [row] = await duck.rows<{ tree: string }>(`SELECT json_serialize_sql(${quoteText(sql)})::VARCHAR AS tree`);
    return boxNumbers(row?.tree ?? '');
  });
}

/** Parses one SELECT with DuckDB's own parser. `offset` characters at its start are not the analyst's. */
export async function parseQuery(duck: Duck, sql: string, offset = 0): Promise<Query> {
  const invalid = (message: string, span?: { from: number; to: number }) =>
    new MillraceError(message, { kind: 'invalid', span });
  if (sql.includes('\0')) throw invalid('SQL cannot hold a NUL character. Write chr(0) instead.');
  const parsed = JSON.parse(await treeText(duck, sql)) as Parsed;
  const depth = parsed.error && TOO_DEEP.exec(parsed.error_message);
  if (depth) throw invalid(tooDeep(depth[1]));
  if (parsed.error && parsed.error_type !== 'parser') {
    const pivot = /\bpivot\b/i.test(sql)
      ? ' A PIVOT must list its values with IN (...), so that its columns are known.'
      : '';
    throw invalid(`Only a SELECT can run here. Other statements belong in a Command node.${pivot}`);
  }
  if (parsed.error) {
    const from = Math.max(0, Math.min(Number(parsed.position ?? 0), sql.length - 1) - offset);
    const to = from + (/near "(.*)"/s.exec(parsed.error_message)?.[1]?.length ?? 1);
    const message = parsed.error_message.replace('syntax error at end of input', 'it ends too soon');
    throw invalid(`The SQL cannot be read: ${message}.`, { from, to });
  }
  const [statement, ...others] = parsed.statements;
  if (!statement || others.length > 0) throw invalid('Write exactly one SELECT.');
  return statement.node;
}

const SELECT = 'SELECT ';

/** Parses text that must be one expression and nothing more, so that it is safe between brackets. */
export async function parseExpression(duck: Duck, sql: string): Promise<Expression> {
  const query = await parseQuery(duck, SELECT + sql, SELECT.length);
  const only = query.type === 'SELECT_NODE' && isBare(query) ? query.select_list[0] : undefined;
  if (only && !only.alias && only.class !== 'STAR') {
    await parseQuery(duck, `${SELECT}(${sql}\n)`, SELECT.length + 1);
    return only;
  }
  const hint = only?.alias
    ? ` Is an operator missing before ${only.alias}? A name with spaces goes in double quotes.`
    : '';
  throw new MillraceError(`Write one expression, such as price * quantity.${hint}`, { kind: 'invalid' });
}

function isBare(select: Select): boolean {
  const clauses = [
    select.where_clause,
    select.having,
    select.qualify,
    select.sample,
    ...select.modifiers,
    ...select.group_sets,
  ];
  return select.select_list.length === 1 && select.from_table.type === 'EMPTY' && !clauses.some(Boolean);
}

export async function printQuery(duck: Duck, query: Query): Promise<string> {
  const json = unboxNumbers(JSON.stringify({ error: false, statements: [{ node: query, named_param_map: [] }] }));
  const [row] = await duck.rows<{ sql: string }>(`SELECT json_deserialize_sql(${quoteText(json)}) AS sql`);
  return row?.sql ?? '';
}

/** A SELECT of these expressions from no table. */
export async function printExpressions(duck: Duck, expressions: Expression[]): Promise<string> {
  const template = await parseQuery(duck, 'SELECT 1');
  return printQuery(duck, { ...template, ...{ select_list: expressions } });
}
