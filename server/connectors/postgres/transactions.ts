import type { PostgresWriteSettings } from '@/lib/nodes/postgres-write';
import type { Schema, TransactionOptions } from '@/server/connectors/transactional/destination';
import { endLabelledSql } from './activity';
import type { Connection } from './connection';
import { isServerError, STATES } from './errors';
import type { Session } from './session';
import { milliseconds, setLocal, tableSql } from './sql';
import type { Target } from './target';

/** In seconds. Only a transaction of the load itself is likely to hold its tables for longer. */
const DISCARD_LOCK_TIMEOUT = 1;

/** The time zone stays the server's, for the table's defaults and triggers. Times are sent with their offsets. */
export function stagingSchemaOf(
  connection: Connection,
  { lockTimeout, queryTimeout }: PostgresWriteSettings,
  target: Target,
): Schema<Session> {
  const begin = (lockSeconds: number) => [
    'BEGIN ISOLATION LEVEL READ COMMITTED',
    ...setLocal({
      lock_timeout: milliseconds(lockSeconds),
      statement_timeout: milliseconds(queryTimeout),
      // So that a transaction whose client has vanished gives up its ledger entry in minutes rather than hours.
      tcp_keepalives_idle: 30,
      tcp_keepalives_interval: 5,
      IntervalStyle: 'postgres',
      array_nulls: 'on',
    }),
  ];

  async function transaction<Result>(
    { purpose, loadId, step, signal }: TransactionOptions,
    work: (session: Session) => Promise<Result>,
  ): Promise<Result> {
    const label = step ? `${loadId} ${step.name}` : loadId;
    const run = (lockSeconds: number) =>
      connection.transaction({ begin: begin(lockSeconds), label, queryTimeout, signal }, work);
    // The server may not have noticed that an earlier attempt's client has gone.
    const endOrphans = () => connection.tryStatement(endLabelledSql(label), signal);
    if (step?.repeated) await endOrphans();
    if (purpose !== 'discard') return run(lockTimeout);
    return run(DISCARD_LOCK_TIMEOUT).catch(async (error: unknown) => {
      if (!isServerError(error, STATES.lockNotAvailable)) throw error;
      await endOrphans();
      return run(lockTimeout);
    });
  }

  return {
    transaction,
    table: (name) => tableSql({ schema: target.stagingSchema, name }),
    isDuplicateKey: (error) => isServerError(error, STATES.uniqueViolation),
    isMissingTable: (error) => isServerError(error, ...STATES.missingTable),
  };
}
