import type { PostgresConfig } from '@/lib/connections/postgres';
import { MillraceError } from '@/lib/errors';
import { formatCount } from '@/lib/format';
import type { PostgresWriteSettings } from '@/lib/nodes/postgres-write';
import { quoteName } from '@/lib/sql-text';
import type { Chunk } from '@/server/connectors/sink';
import type { Destination, Schema } from '@/server/connectors/transactional/destination';
import type { Duck } from '@/server/duckdb/duck';
import type { ColumnPlan } from './column-plan';
import type { Connection } from './connection';
import { cutCsv } from './cut-csv';
import { isServerError, STATES } from './errors';
import { addColumnsSql, createTableSql, namesOf, primaryKeySql } from './new-table';
import { advanceSequencesSql, insertSql, lockWritersSql, mergeSql } from './publish';
import { landingOf } from './remote';
import type { Session } from './session';
import { formatTableName, identifier, literal, milliseconds, setLocal, tableSql } from './sql';
import type { Target } from './target';

/** The time zone stays the server's, for the table's defaults and triggers. Times are sent with their offsets. */
export function stagingSchemaOf(
  connection: Connection,
  settings: PostgresWriteSettings,
  target: Target,
): Schema<Session> {
  const begin = [
    'BEGIN ISOLATION LEVEL READ COMMITTED',
    ...setLocal({
      lock_timeout: milliseconds(settings.lockTimeout),
      statement_timeout: milliseconds(settings.queryTimeout),
      // So that a transaction whose client has vanished gives up its ledger entry in minutes rather than hours.
      tcp_keepalives_idle: 30,
      tcp_keepalives_interval: 5,
      IntervalStyle: 'postgres',
      array_nulls: 'on',
    }),
  ];
  return {
    transaction: (_, work, signal) => connection.transaction({ begin, signal }, work),
    table: (name) => tableSql({ schema: target.stagingSchema, name }),
    isDuplicateKey: (error) => isServerError(error, STATES.uniqueViolation),
  };
}

export function destinationOf(
  schema: Schema<Session>,
  {
    duck,
    settings,
    target,
    columns,
    config,
  }: { duck: Duck; config: PostgresConfig; settings: PostgresWriteSettings; target: Target; columns: ColumnPlan },
): Destination<Session> {
  const { sent, added, keys, creates } = columns;
  const name = formatTableName(target.name);
  const table = tableSql(target.name);
  const runAll = (session: Session, statements: string[]) => session.run(statements.join(';\n'));
  /** The types of the target's columns once it is locked. */
  let lockedTypes = new Map<string, string>();

  /** Into a column whose type is no longer the one that values were checked against, an INSERT might round them. */
  function fill(session: Session, staging: string, statements: string[]) {
    const changed = sent.find(
      ({ target: { name, type } }) => (lockedTypes.get(name) ?? type.declared) !== type.declared,
    )?.target;
    if (changed)
      throw new MillraceError(
        `"${changed.name}" in ${name} became ${lockedTypes.get(changed.name)} during the load, which was for ${changed.type.declared}. Run the pipeline afresh.`,
      );
    return runAll(session, [...addColumnsSql(table, added), ...statements, ...advanceSequencesSql(staging, sent)]);
  }

  /** The server says which line of the chunk it refused, and for a value that it could not read, which column. */
  function explainRefusal(error: unknown, { rowsBefore = 0 }: Chunk): unknown {
    const [, line, rest = ''] = (isServerError(error) && /^COPY .*?, line (\d+)(.*)/ms.exec(error.context)) || [];
    if (!line || !isServerError(error) || !/^2[23]/.test(error.state)) return error;
    const column = sent.find(({ target }) => rest.startsWith(`, column ${target.name}:`))?.incoming;
    const what = column ? `a value in "${column.name}"` : 'a value';
    return new MillraceError(
      `Row ${formatCount(rowsBefore + Number(line))} has ${what} that ${name} does not take. ${error.message}`,
    );
  }

  return {
    ...schema,
    name,
    target: table,
    countRows: 'count(*)',

    cut(select, folder, options) {
      const values = sent.map(
        ({ incoming, encoding }, index) => `${encoding.sql(`incoming.${quoteName(incoming.name)}`)} AS c${index}`,
      );
      // Unquoted on a line of its own, the value \. would end the data.
      const limits = { maxRows: settings.batchSize, quoteAll: sent.length === 1 };
      return cutCsv(duck, `SELECT ${values.join(', ')} FROM (${select}) AS incoming`, folder, limits, options);
    },
    // Only one that becomes the table needs the write-ahead log.
    createStaging: (session, staging) => session.run(createTableSql(staging, sent, { logged: creates })),
    async copy(session, chunk, into) {
      const rows = await session
        .upload(`COPY ${into} (${namesOf(sent)}) FROM STDIN (FORMAT csv, ENCODING 'UTF8')`, chunk.file)
        .catch((error: unknown) => {
          throw explainRefusal(error, chunk);
        });
      if (into === table) session.defer(...advanceSequencesSql(table, sent));
      return rows;
    },

    landing: landingOf(config, table, sent),
    createLanding: (session, landing) => session.run(createTableSql(landing, sent, { logged: creates })),
    // The rename waits for the transactions that have written to the table, and later ones find no such table.
    leaveLanding: (session, landing, staging) =>
      runAll(session, [
        `DROP TABLE ${staging}`,
        `ALTER TABLE ${landing} RENAME TO ${staging.slice(staging.lastIndexOf('.') + 1)}`,
      ]),

    async lockTarget(session) {
      session.defer(`SELECT pg_advisory_xact_lock(hashtextextended(${literal(`Millrace ${table}`)}, 0))`);
      const found = await session.rows(`SELECT attname, format_type(atttypid, atttypmod)
        FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace JOIN pg_attribute ON attrelid = c.oid
        WHERE nspname = ${literal(target.name.schema)} AND relname = ${literal(target.name.name)}`);
      lockedTypes = new Map(found.map(([column, type]) => [column ?? '', type ?? '']));
      return found.length > 0;
    },
    create: (session, staging) =>
      runAll(session, [
        `ALTER TABLE ${staging} RENAME TO ${identifier(target.name.name)}`,
        ...primaryKeySql(table, keys),
      ]),
    empty: (session) =>
      runAll(
        session,
        settings.overwriteBy === 'truncate' ? [`TRUNCATE ${table}`] : [lockWritersSql(table), `DELETE FROM ${table}`],
      ),
    insert: (session, staging) => fill(session, staging, [insertSql(table, staging, sent)]),
    merge: (session, staging) =>
      fill(session, staging, mergeSql(table, staging, columns, target.table?.uniqueKeys ?? [])),
  };
}
