import { kindOf, messageOf, MillraceError } from '@/lib/errors';
import type { SqlServerWriteSettings } from '@/lib/nodes/sqlserver-write';
import type { TextRow } from '@/lib/workbench/catalog';
import type { Schema, Transaction } from '@/server/connectors/transactional/destination';
import type { Connection } from './connection';
import { hasNumber, TABLE_EXISTS } from './errors';
import type { ResultSet, Session } from './session';
import { isolationSql, tableSql } from './sql';
import type { Target } from './target';

const DUPLICATE_KEY = [2601, 2627];
const MISSING_TABLE = 208;
const MAY_NOT_CREATE = [262, 2760];

/** It begins with its first statement, in the same round trip. */
export class SqlTransaction implements Transaction {
  constructor(
    private readonly session: Session,
    private begin: string,
  ) {}

  run(sql: string): Promise<ResultSet[]> {
    const batch = this.begin + sql;
    this.begin = '';
    return this.session.results(batch);
  }

  async rows(sql: string): Promise<TextRow[]> {
    return (await this.run(sql))[0]?.rows ?? [];
  }

  /** For INSERT BULK, which must be alone in its batch. */
  async begun(): Promise<Session> {
    if (this.begin) await this.run('');
    return this.session;
  }
}

/** In seconds, with 0 for no limit. */
const lockTimeoutSql = (seconds: number) => `SET LOCK_TIMEOUT ${Math.ceil(seconds * 1000) || -1}`;

const cannotStage = (error: unknown) =>
  new MillraceError(
    `The load cannot create its staging tables. ${messageOf(error)} Set "stagingSchema" to a schema in which this user may, ` +
      'or append with the "reliabilityLevel" BEST_EFFORT.',
    { field: 'stagingSchema' },
  );

export function stagingSchemaOf(
  connection: Connection,
  { name: { database }, stagingSchema: schema }: Target,
  { isolationLevel, queryTimeout, lockTimeout }: SqlServerWriteSettings,
): Schema<SqlTransaction> {
  return {
    table: (name) => tableSql({ schema, name }),
    // The table is a duplicate where an earlier attempt, which was still committing, has made it.
    isDuplicateKey: (error) => hasNumber(error, ...DUPLICATE_KEY, TABLE_EXISTS),
    isMissingTable: (error) => hasNumber(error, MISSING_TABLE),
    transaction({ purpose, signal }, work) {
      const level = purpose === 'send' || purpose === 'publish' ? isolationLevel : 'READ_COMMITTED';
      return connection.session({ database, queryTimeout, signal }, async (session) => {
        // A server may start its sessions with NOCOUNT on, and a bulk copy then reports no count.
        const tx = new SqlTransaction(
          session,
          `SET NOCOUNT OFF;\n${lockTimeoutSql(lockTimeout)};\n${isolationSql(level)};\nBEGIN TRANSACTION;\n`,
        );
        const result = await work(tx).catch(async (error: unknown) => {
          // Should this fail too, closing the connection rolls back.
          if (session.link.inTransaction) await session.results('ROLLBACK TRANSACTION').catch(() => {});
          // No rollback undoes the lock timeout, or an IDENTITY_INSERT that was left on.
          session.link.cut();
          throw purpose === 'prepare' && hasNumber(error, ...MAY_NOT_CREATE) ? cannotStage(error) : error;
        });
        await tx.run(`COMMIT TRANSACTION;\n${lockTimeoutSql(0)}`).catch((error: unknown) => {
          session.link.cut();
          throw kindOf(error) === 'transient' || signal.aborted
            ? error
            : new MillraceError(messageOf(error), { kind: 'transient', cause: error });
        });
        return result;
      });
    },
  };
}
