import { MillraceError, placed } from '@/lib/errors';
import type { PostgresReadSettings } from '@/lib/nodes/postgres-read';
import type { ParameterValues } from '@/lib/pipeline/parameters';
import { checkDistinctNames } from '@/server/connectors/distinct-names';
import { fillParameters, maskSql, trimStatement } from '@/server/connectors/native-sql';
import { requireTable, SERVER_FACTS_SQL, type ServerFacts, type SourceTable, type TableColumn } from './catalog';
import { isServerError } from './errors';
import type { Session } from './session';
import { SYNTAX, tableSql } from './sql';
import { fieldTypesSql, type TypeFacts } from './types';

/** A table or query. `from` calls it `source`. */
export type Described = { from: string; table?: SourceTable; columns: TableColumn[]; server: ServerFacts };

export async function describeSource(
  session: Session,
  { table, query = '' }: PostgresReadSettings,
  parameters: ParameterValues,
): Promise<Described> {
  const described =
    table === undefined ? await describeQuery(session, query, parameters) : await describeTable(session, table);
  checkDistinctNames(described.columns);
  if (described.columns.length === 0) throw new MillraceError('There are no columns to read.');
  return described;
}

async function describeTable(session: Session, name: string): Promise<Described> {
  const { table, server } = await requireTable(session, name);
  return { from: `${tableSql(table)} AS source`, table, columns: table.columns, server };
}

async function describeQuery(session: Session, query: string, parameters: ParameterValues): Promise<Described> {
  const select = trimStatement(fillParameters(query, parameters, SYNTAX), SYNTAX);
  if (maskSql(select, SYNTAX).includes(';'))
    throw new MillraceError('A query is one SELECT. Put other statements in a command node.', { field: 'query' });
  const from = `(\n${select}\n) AS source`;
  const fields = await session.describe(`SELECT * FROM ${from} LIMIT 0`).catch((error: unknown) => {
    throw isServerError(error) ? placed(error, { field: 'query' }) : error;
  });
  const [types, server] = await session.json<[TypeFacts[], ServerFacts]>(
    `SELECT json_build_array((${fieldTypesSql(fields)}), ${SERVER_FACTS_SQL})`,
  );
  return { from, server, columns: types.map((type, index) => ({ name: fields[index]?.name ?? '', type })) };
}
