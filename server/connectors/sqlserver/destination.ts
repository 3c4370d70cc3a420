// SQL Server's part in the load protocol.
import { quoteName } from '@/lib/sql-text';
import { cutChunks } from '@/server/connectors/cut-chunks';
import { findByName } from '@/server/connectors/match-columns';
import type { Chunk } from '@/server/connectors/sink';
import type { Destination } from '@/server/connectors/transactional/destination';
import { requireCount } from '@/server/connectors/transactional/outcome';
import { messageOf, MillraceError } from '@/lib/errors';
import type { Duck } from '@/server/duckdb/duck';
import { bulkCopy } from './bulk-copy';
import { typeOf, type Table } from './catalog';
import type { Connection } from './connection';
import { hasNumber, TABLE_EXISTS } from './errors';
import { lockedTarget, lockTable } from './locked-target';
import { createLandingSql, landingOf, leaveLandingSql } from './remote';
import { tableSql } from './sql';
import { createStagingSql, createTableSql, insertSql } from './statements';
import { findTarget, formatTargetName } from './target';
import { targetChanges, type Planned } from './target-changes';
import { stagingSchemaOf, type SqlTransaction } from './transactions';

const MAX_CHUNK_BYTES = 256 << 20;

export function destinationOf(connection: Connection, duck: Duck, planned: Planned): Destination<SqlTransaction> {
  const { settings, target, columns } = planned;
  const { sent } = columns;
  const { tableLock, keepNulls, checkConstraints, fireTriggers, queryTimeout } = settings;
  const name = formatTargetName(target);
  const table = tableSql(target.name);

  /** Into a staging table, or with `now` into the target as it is now. */
  async function copy(tx: SqlTransaction, { file, rows }: Chunk, into: string, signal: AbortSignal, now?: Table) {
    // On a heap with no index, as staging is, loaders share the table lock, and it spares the log.
    const hints = {
      TABLOCK: !now || tableLock,
      KEEP_NULLS: keepNulls,
      CHECK_CONSTRAINTS: now && checkConstraints,
      FIRE_TRIGGERS: now && fireTriggers,
      [`ROWS_PER_BATCH = ${rows}`]: true,
    };
    const declared = sent.map(({ target: column }) => ({
      name: column.name,
      type: typeOf(column),
      nullable: findByName(now?.columns ?? [], column.name)?.nullable ?? true,
    }));
    return bulkCopy(
      duck,
      await tx.begun(),
      { file, rows, into, columns: declared, hints: Object.keys(hints).filter((hint) => hints[hint]) },
      signal,
    );
  }

  return {
    ...stagingSchemaOf(connection, target, settings),
    name,
    target: table,
    countRows: 'COUNT_BIG(*)',

    cut(select, folder, options) {
      const values = sent.map(
        ({ incoming, conversion }, index) => `${conversion.sql(`incoming.${quoteName(incoming.name)}`)} AS c${index}`,
      );
      const converted = `SELECT ${values.join(', ')} FROM (${select}) AS incoming`;
      return cutChunks(duck, converted, folder, { maxRows: settings.batchSize, maxBytes: MAX_CHUNK_BYTES }, options);
    },

    createStaging: (tx, staging) => tx.run(createStagingSql(staging, sent)),

    copy,

    landing: landingOf(connection.config, target.name, sent, settings),
    createLanding: (tx, landing) => tx.run(createLandingSql(landing, sent)),
    leaveLanding: (tx, landing, staging) => tx.run(leaveLandingSql(landing, staging, sent)),

    async findTarget(signal) {
      const { table: now } = await findTarget(connection, target.name, { queryTimeout, signal });
      return now && { changes: targetChanges(planned, now) };
    },
    async lockTarget(tx, to) {
      const now = await lockTable(tx, planned, to);
      return now && lockedTarget(tx, planned, now, (chunk, signal) => copy(tx, chunk, table, signal, now));
    },
    async create(tx, staging, rows) {
      await tx.run(createTableSql(table, columns, settings)).catch((error: unknown) => {
        // A table that does not exist cannot be locked. The next attempt finds this one.
        if (!hasNumber(error, TABLE_EXISTS)) throw error;
        throw new MillraceError(`${name} was created just as the load was published. ${messageOf(error)}`, {
          kind: 'transient',
        });
      });
      const [[counted] = []] = await tx.rows(`${insertSql(table, staging, sent, true)};\nSELECT ROWCOUNT_BIG()`);
      requireCount(name, Number(counted), rows);
    },
  };
}
