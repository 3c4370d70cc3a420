// What a read node reads: a table, or a query that stands in for one.
import { MillraceError, placed } from '@/lib/errors';
import type { YdbReadSettings } from '@/lib/nodes/ydb-read';
import type { NodeContext } from '@/server/connectors/connector';
import { describePath, type Table } from './catalog';
import type { Connection } from './connection';
import { hasStatus, isRefusal } from './errors';
import { streamQuery } from './query';
import type { ResultColumn } from './read-columns';
import { identifier, tablePath } from './sql';
import { changesData, fillYql, statementsOf, tablesNamedIn } from './statements';
import { typeOf } from './types';

export interface Described {
  columns: ResultColumn[];
  /** Statements that go before each query. */
  prelude: string;
  from: string;
  stored?: { path: string; table: Table };
  /** Paths of what a query that may be split names after FROM or JOIN. Not every one is a table. */
  mentioned?: string[];
  /** A query that sorts, which has to be sent as it is: YQL ignores the order of a subquery. */
  sorted?: string;
}

/** Without it, `SELECT *` gives columns in alphabetical order. */
const KEEP_COLUMN_ORDER = 'PRAGMA OrderedColumns;\n';

async function withColumns(
  connection: Connection,
  query: Omit<Described, 'columns'>,
  signal: AbortSignal,
): Promise<Described> {
  // Some releases send nothing at all for a result that is known to be empty.
  for (const clause of ['WHERE 1 = 0', 'LIMIT 1']) {
    const yql = `${query.prelude}SELECT * FROM ${query.from} ${clause}`;
    let columns: ResultColumn[] = [];
    for await (const block of streamQuery(connection, { yql, transaction: 'read', signal }))
      columns = block.columns.map(({ name, type }) => ({ name: name ?? '', type: typeOf(type) }));
    if (columns.length > 0) return { ...query, columns };
  }
  throw new MillraceError('YDB named no columns for the query.', { field: 'query' });
}

function sortsAtTop(masked: string): boolean {
  let depth = 0;
  for (const [mark] of masked.matchAll(/[()]|\bORDER\s+BY\b/gi)) {
    if (mark === '(' || mark === ')') depth += mark === '(' ? 1 : -1;
    else if (depth === 0) return true;
  }
  return false;
}

function parseQuery(yql: string): Omit<Described, 'columns'> {
  // It counts only on a query's first lines. Further down, a "name" would be taken for text without a word.
  const [mode] = /^\s*--!(ansi_lexer|syntax_pg)/m.exec(yql) ?? [];
  if (mode)
    throw new MillraceError(`${mode.trim()} is not supported. Write plain YQL, with names in backticks.`, {
      field: 'query',
    });
  const statements = statementsOf(yql);
  const last = statements.at(-1);
  const selects = statements.filter(({ masked }) => /^\(*\s*SELECT\b/i.test(masked));
  if (!last || changesData(yql) || selects[0] !== last)
    throw new MillraceError('The query must be one SELECT, with only PRAGMAs and named expressions before it.', {
      field: 'query',
    });
  return {
    prelude:
      KEEP_COLUMN_ORDER +
      statements
        .slice(0, -1)
        .map(({ text }) => `${text};\n`)
        .join(''),
    from: `(\n${last.text}\n)`,
    sorted: sortsAtTop(last.masked) ? last.text : undefined,
  };
}

export async function describeSource(
  connection: Connection,
  settings: YdbReadSettings,
  { parameters, signal }: NodeContext,
): Promise<Described> {
  if (settings.table === undefined) {
    const yql = fillYql(settings.query ?? '', parameters);
    const { database } = connection.config;
    const names = settings.partitionColumn ? tablesNamedIn(yql) : [];
    const mentioned = names.map((name) => (name.startsWith('/') ? name : `${database}/${name}`));
    return withColumns(connection, { ...parseQuery(yql), mentioned }, signal).catch((error: unknown) => {
      throw isRefusal(error) ? placed(error, { field: 'query' }) : error;
    });
  }
  const path = tablePath(connection.config.database, settings.table);
  const table = await describePath(connection, path, signal);
  if (table?.key.length)
    return { columns: table.columns, prelude: '', from: identifier(path), stored: { path, table } };
  // Views and system tables cannot be described, only selected from.
  return withColumns(connection, { prelude: KEEP_COLUMN_ORDER, from: identifier(path) }, signal).catch(
    (error: unknown) => {
      if (!hasStatus(error, 'SCHEME_ERROR')) throw error;
      throw new MillraceError(`There is no table ${path}, or this user may not see it.`, { field: 'table' });
    },
  );
}
