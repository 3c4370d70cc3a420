// What a database with transactions supplies to the load protocol. The protocol sends the SQL that is the same
// everywhere; the rest is the destination's. A table is passed as SQL: qualified and quoted.
import type { Landing, Unreachable } from '@/server/connectors/remote';
import type { QueryOptions } from '@/server/duckdb/duck';
import type { TextRow } from '@/lib/workbench/catalog';
import type { Chunk, CutChunk } from '@/server/connectors/sink';

export interface Transaction {
  /** Sends one statement. */
  run(sql: string): Promise<unknown>;
  /** Sends one SELECT, whose result is small. */
  rows(sql: string): Promise<TextRow[]>;
}

export type Purpose = 'prepare' | 'send' | 'verify' | 'publish' | 'discard';

/** The schema that holds the target, and the load's own tables beside it. */
export interface Schema<Tx extends Transaction> {
  /**
   * Begins, works and commits on one connection; rolls back if the work throws, and throws the same error.
   * Whenever it is unknown whether the commit took effect, the error must be `transient`.
   */
  transaction<Result>(purpose: Purpose, work: (tx: Tx) => Promise<Result>, signal?: AbortSignal): Promise<Result>;
  /** The table of this name in the schema. */
  table(name: string): string;
  /** Whether a statement failed because a primary key or unique index has the value already. */
  isDuplicateKey(error: unknown): boolean;
}

export interface Destination<Tx extends Transaction> extends Schema<Tx> {
  /** The target's name, for messages. */
  name: string;
  /** The target. */
  target: string;
  /** The aggregate that counts rows in 64 bits. */
  countRows: string;

  cut(select: string, folder: string, options: QueryOptions): Promise<CutChunk[]>;
  /** Makes an empty table for the columns that are sent, under the target's names, types and collations. */
  createStaging(tx: Tx, staging: string): Promise<unknown>;
  /** Bulk-loads a chunk into the staging table, or into the target. Gives the server's count of rows. */
  copy(tx: Tx, chunk: Chunk, into: string, signal: AbortSignal): Promise<number>;

  landing: Landing | Unreachable;
  createLanding(tx: Tx, landing: string): Promise<unknown>;
  /** Fills the empty staging table with the rows that have landed. Rows that land later must not get there. */
  leaveLanding(tx: Tx, landing: string, staging: string): Promise<unknown>;

  /** Keeps other loads from publishing to the target until the transaction ends. Then says whether it exists. */
  lockTarget(tx: Tx): Promise<boolean>;
  /** Creates the target with the staged rows in it. It may do so by renaming the staging table. */
  create(tx: Tx, staging: string): Promise<unknown>;
  /** Removes the target's rows, and nothing else. */
  empty(tx: Tx): Promise<unknown>;
  insert(tx: Tx, staging: string): Promise<unknown>;
  /** Updates the rows whose keys are staged, and inserts the others. No key is staged twice. */
  merge(tx: Tx, staging: string): Promise<unknown>;
}
