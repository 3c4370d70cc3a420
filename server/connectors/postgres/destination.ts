import { messageOf, MillraceError } from '@/lib/errors';
import { formatCount } from '@/lib/format';
import { quoteName } from '@/lib/sql-text';
import type { Chunk } from '@/server/connectors/sink';
import type { Destination } from '@/server/connectors/transactional/destination';
import type { Duck } from '@/server/duckdb/duck';
import type { Connection } from './connection';
import { cutCsv } from './cut-csv';
import { isServerError, STATES } from './errors';
import { lockedTarget, lockTable } from './locked-target';
import { createTableSql, namesOf, primaryKeySql } from './new-table';
import { landingOf } from './remote';
import type { Session } from './session';
import { formatTableName, identifier, tableSql } from './sql';
import { targetChanges, type Planned } from './target-changes';
import { currentTable } from './target-table';
import { stagingSchemaOf } from './transactions';

/** PostgreSQL's part in the load protocol. */
export function destinationOf(connection: Connection, duck: Duck, planned: Planned): Destination<Session> {
  const { settings, target } = planned;
  const { sent, keys, creates } = planned.columns;
  const name = formatTableName(target.name);
  const table = tableSql(target.name);
  const runAll = (session: Session, statements: string[]) => session.run(statements.join(';\n'));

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

  function copy(session: Session, chunk: Chunk, into: string): Promise<number> {
    return session
      .upload(`COPY ${into} (${namesOf(sent)}) FROM STDIN (FORMAT csv, ENCODING 'UTF8')`, chunk.file)
      .catch((error: unknown) => {
        throw explainRefusal(error, chunk);
      });
  }

  return {
    ...stagingSchemaOf(connection, settings, target),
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
    copy,

    landing: landingOf(connection.config, table, sent),
    createLanding: (session, landing) => session.run(createTableSql(landing, sent, { logged: creates })),
    // The rename waits for the transactions that have written to the table, and later ones find no such table.
    leaveLanding: (session, landing, staging) =>
      runAll(session, [
        `DROP TABLE ${staging}`,
        `ALTER TABLE ${landing} RENAME TO ${staging.slice(staging.lastIndexOf('.') + 1)}`,
      ]),

    async findTarget(signal) {
      const now = await connection.reader(
        signal,
        settings.queryTimeout,
      )((session) => currentTable(session, target.name));
      return now ? { changes: targetChanges(planned, now) } : undefined;
    },
    async lockTarget(session, to) {
      const now = await lockTable(session, planned, to);
      return now ? lockedTarget(session, planned, now, (chunk) => copy(session, chunk, table)) : undefined;
    },
    async create(session, staging) {
      session.defer(`ALTER TABLE ${staging} RENAME TO ${identifier(target.name.name)}`);
      await runAll(session, primaryKeySql(table, keys)).catch((error: unknown) => {
        // A table that does not exist cannot be locked. The rename has waited for a transaction that was creating one.
        const isRace = isServerError(error, STATES.uniqueViolation) && /pg_(class|type)_/.test(error.message);
        if (!isRace) throw error;
        throw new MillraceError(`${name} was created just as the load was published. ${messageOf(error)}`, {
          kind: 'transient',
        });
      });
    },
  };
}
