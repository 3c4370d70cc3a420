// What a database with transactions supplies to the load protocol. The protocol sends the SQL that is the same
// everywhere; the rest is the destination's. A table is passed as SQL: qualified and quoted.
import type { Landing, Unreachable } from '@/server/connectors/remote';
import type { QueryOptions } from '@/server/duckdb/duck';
import type { TextRow } from '@/lib/workbench/catalog';
import type { Attempt, Chunk, CutChunk } from '@/server/connectors/sink';
import type { Unproved } from './outcome';

export interface Transaction {
  /** Sends one statement. */
  run(sql: string): Promise<unknown>;
  /** Sends one SELECT, whose result is small. */
  rows(sql: string): Promise<TextRow[]>;
}

export interface TransactionOptions {
  purpose: 'prepare' | 'send' | 'verify' | 'publish' | 'discard';
  loadId: string;
  /**
   * Which of the load's transactions this is, in letters, digits and dashes. If it is repeated, the server may still
   * hold an earlier attempt open, and with it locks that this one needs.
   */
  step?: Attempt & { name: string };
  signal: AbortSignal;
}

/** The schema that holds the target, and the load's own tables beside it. */
export interface Schema<Tx extends Transaction> {
  /**
   * Begins, works and commits on one connection; rolls back if the work throws, and throws the same error.
   * Whenever it is unknown whether the commit took effect, the error must be `transient`.
   */
  transaction<Result>(options: TransactionOptions, work: (tx: Tx) => Promise<Result>): Promise<Result>;
  /** The table of this name in the schema. */
  table(name: string): string;
  /** Whether a statement failed because a primary key or unique index has the value already. */
  isDuplicateKey(error: unknown): boolean;
  isMissingTable(error: unknown): boolean;
}

/** The target as it is now. */
export interface FoundTarget {
  /** The ways that matter in which it differs from what the load was planned for, as clauses. */
  changes: string[];
}

/** The target inside one transaction. Each change proves its outcome, and throws on a mismatch. */
export interface LockedTarget extends FoundTarget {
  /** Removes the target's rows, and nothing else. */
  empty(): Promise<Unproved>;
  /** `rows` is how many are staged. */
  insert(staging: string, rows: number): Promise<Unproved>;
  /** Updates the rows whose keys are staged, and inserts the others. No key is staged twice. */
  merge(staging: string, rows: number): Promise<Unproved>;
  /** Bulk-loads a chunk. */
  copy(chunk: Chunk, signal: AbortSignal): Promise<Unproved>;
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
  /** Bulk-loads a chunk into the staging table. Gives the server's count of rows. */
  copy(tx: Tx, chunk: Chunk, staging: string, signal: AbortSignal): Promise<number>;

  landing: Landing | Unreachable;
  createLanding(tx: Tx, landing: string): Promise<unknown>;
  /** Fills the empty staging table with the rows that have landed. Rows that land later must not get there. */
  leaveLanding(tx: Tx, landing: string, staging: string): Promise<unknown>;

  /** Takes no lock. Undefined if there is no such table. */
  findTarget(signal: AbortSignal): Promise<FoundTarget | undefined>;
  /**
   * `findTarget` for a transaction that changes the target. It does not commit unless the table's definition was as
   * found while it held a lock against DDL. To `publish`, it also keeps other loads from publishing there.
   */
  lockTarget(tx: Tx, to: 'publish' | 'chunk'): Promise<LockedTarget | undefined>;
  /** Creates the target with the staged rows in it. It may do so by renaming the staging table. */
  create(tx: Tx, staging: string, rows: number): Promise<unknown>;
}
