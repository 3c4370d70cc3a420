// A load's ledger is a table with an entry for each transaction that must happen once. The transaction writes its own
// entry, so the two commit together, and the primary key turns a repeat away. A repeat that comes while the first is
// still open waits for its outcome, where a SELECT would have seen nothing and gone ahead.
import type { Schema, Transaction } from './destination';

/** The catalog leaves out tables that are named so. */
export const STAGING_PREFIX = '_millrace_';

export type LoadTables = { staging: string; ledger: string; landing: string };

export function loadTables(schema: Pick<Schema<Transaction>, 'table'>, loadId: string): LoadTables {
  return {
    staging: schema.table(`${STAGING_PREFIX}${loadId}`),
    ledger: schema.table(`${STAGING_PREFIX}${loadId}_ledger`),
    landing: schema.table(`${STAGING_PREFIX}${loadId}_landing`),
  };
}

/** The load that gives one of its tables this name, if any does. */
export function loadIdOf(tableName: string): string | undefined {
  return new RegExp(`^${STAGING_PREFIX}([0-9a-f]{16})(_ledger|_landing)?$`).exec(tableName)?.[1];
}

export const createLedgerSql = (ledger: string) => `CREATE TABLE ${ledger} (entry varchar(40) NOT NULL PRIMARY KEY)`;

export const dropTablesSql = (tables: LoadTables) => `DROP TABLE IF EXISTS ${Object.values(tables).join(', ')}`;

/** Rolls back a transaction whose entry the ledger has already. */
export class AlreadyRecorded extends Error {}

/** Comes first in a transaction. An entry has only letters, digits and dashes. */
export async function recordEntry<Tx extends Transaction>(
  schema: Schema<Tx>,
  tx: Tx,
  { ledger, entry }: { ledger: string; entry: string },
): Promise<void> {
  await tx.run(`INSERT INTO ${ledger} (entry) VALUES ('${entry}')`).catch((error: unknown) => {
    throw schema.isDuplicateKey(error) ? new AlreadyRecorded() : error;
  });
}

/** For `Sink.discard`. */
export async function discardLoad<Tx extends Transaction>(
  schema: Schema<Tx>,
  loadId: string,
  signal: AbortSignal,
): Promise<void> {
  await schema.transaction({ purpose: 'discard', loadId, signal }, (tx) =>
    tx.run(dropTablesSql(loadTables(schema, loadId))),
  );
}
