// A read node's table or query, and the SELECTs over it, each after the statements that the node puts first.
import type { SqlServerReadSettings } from '@/lib/nodes/sqlserver-read';
import type { ParameterValues } from '@/lib/pipeline/parameters';
import { fillParameters } from '@/server/connectors/native-sql';
import type { Connection } from './connection';
import { nestQuery } from './nest-query';
import type { ResultReceiver } from './result-stream';
import type { ResultSet, Session } from './session';
import { isolationSql, parseTableName, SYNTAX, tableSql, type TableName } from './sql';

export interface Relation {
  /** A query has none. */
  name?: TableName;
  /** For a FROM clause, in which it is called `source`. */
  from: string;
  isOrdered: boolean;
  queryTimeout: number;
  /** What a session runs first, and what comes before and after each SELECT. */
  opening: string;
  prefix: string;
  hints: string;
  /** The SELECT with what comes before and after it. */
  statement(select: string): string;
  stream(select: string, receiver: ResultReceiver, signal: AbortSignal): Promise<void>;
  /** For small results of statements that need nothing before or after them. */
  results(sql: string, signal: AbortSignal): Promise<ResultSet[]>;
  /** For a small result. */
  result(select: string, signal: AbortSignal): Promise<ResultSet>;
}

export function relationOf(connection: Connection, settings: SqlServerReadSettings, values: ParameterValues): Relation {
  const { queryTimeout, sessionInitStatement, prepareQuery } = settings;
  const fill = (sql = '') => fillParameters(sql, values, SYNTAX);
  const name = settings.table === undefined ? undefined : parseTableName(settings.table);
  const query = name ? undefined : nestQuery(fill(settings.query));
  // A WITH clause must follow a semicolon.
  const before = [fill(prepareQuery), prepareQuery && query?.prefix && ';', query?.prefix];
  const prefix = before.map((part) => (part ? `${part}\n` : '')).join('');
  const hints = query?.hints ? `\n${query.hints}` : '';
  const opening = `${isolationSql(settings.isolationLevel)};\n${fill(sessionInitStatement)}`;
  const statement = (select: string) => prefix + select + hints;
  const options = { database: name?.database, queryTimeout, once: Boolean(sessionInitStatement ?? prepareQuery) };

  const send = <Result>(
    select: string,
    signal: AbortSignal,
    read: (session: Session, sql: string) => Promise<Result>,
  ) =>
    connection.session({ ...options, signal }, async (session) => {
      if (!sessionInitStatement) return read(session, opening + statement(select));
      await session.results(opening);
      return read(session, statement(select));
    });
  return {
    name,
    from: `${name ? tableSql(name) : query?.table} AS source`,
    isOrdered: query?.isOrdered ?? false,
    queryTimeout,
    opening,
    prefix,
    hints,
    statement,
    stream: (select, receiver, signal) => send(select, signal, (session, sql) => session.stream(sql, receiver)),
    results: (sql, signal) => connection.results(`${opening}\n;${sql}`, { ...options, signal }),
    result: async (select, signal) =>
      (await send(select, signal, (session, sql) => session.results(sql))).at(-1) ?? { columns: [], rows: [] },
  };
}
