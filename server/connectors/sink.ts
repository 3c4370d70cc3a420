import type { Json } from '@/lib/json';
import type { Guarantee } from '@/lib/runs/guarantee';
import type { Column } from '@/lib/types/column';
import type { QueryOptions } from '@/server/duckdb/duck';
import type { Landing, LandingTable, Unreachable } from './remote';
import type { RowGroup } from './splice/splice-parquet';

/** A test that every row must pass. The engine runs it, and names the column and the first row that fails. */
export interface ValueCheck {
  column: string;
  /** A DuckDB condition on the incoming columns, true for a row that must be refused. NULL passes. It must never raise an error. */
  fails: string;
  /** Completes "3 rows have ...": `no "id", and sales.orders does not allow that`. */
  problem: string;
  /** The way out, as a sentence. */
  advice?: string;
}

export interface Attempt {
  /** An earlier attempt, in this process or a dead one, may have taken effect. Ask the database before acting. */
  repeated: boolean;
}

/** The run's journal, as one load sees it. Names need be unique only within the load. */
export interface Steps {
  /**
   * Records the intent, acts, and records the result. A finished step is not done again: it gives its recorded result.
   * A `transient` error is retried under the node's policy.
   */
  once<Result extends Json | undefined>(name: string, act: (attempt: Attempt) => Promise<Result>): Promise<Result>;
  /** `once` for a step with no result. */
  do(name: string, act: (attempt: Attempt) => Promise<unknown>): Promise<void>;
  /** The retries without the journal, for what only reads. */
  retry<Result>(act: (attempt: Attempt) => Promise<Result>): Promise<Result>;
}

export interface LoadContext {
  /** Sixteen hex digits, the same after a resume and different in every other load. */
  id: string;
  steps: Steps;
  /** Cancels the load, and must end every wait. While publishing, it fires a few seconds after the cancel. */
  signal: AbortSignal;
  log(message: string): void;
}

export type CutChunk = {
  file: string;
  rows: number;
  /** Whatever the sink must remember about it, such as its shard. */
  tag?: Json;
  /** It comes from `cutPlain`, so its values are not converted. */
  plain?: true;
};

/** An immutable file of rows. `id` is digits and a dash, unique in the load. */
export type Chunk = CutChunk & {
  id: string;
  /** In the chunks before it. Where `cut` keeps the order of rows, this numbers them. */
  rowsBefore?: number;
};

/** What the target answered once the rows were published. */
export type PublishResult = {
  /** Nothing was written after all, as the mode says of a table that was created meanwhile. */
  skipped?: true;
  /** What could not be proved, and why, as a sentence. */
  unproved?: string;
  /** Of the plan's `file`, as it was published. */
  fileVersion?: string;
};

/** One load. A resumed run makes the same calls again, less the finished `cut`s and `send`s. */
export interface Load {
  /** Makes the staging area, through `steps`. */
  prepare(): Promise<void>;
  /**
   * Writes a batch of rows into chunks, in an empty folder. `select` is costly and counts its rows: run it once,
   * to the end, and let its errors through. It may have no rows.
   */
  cut: (select: string, folder: string, options: QueryOptions) => Promise<CutChunk[]>;
  /**
   * A quicker `cut` for rows that are in the right order already. It gives nothing once it finds that they are not.
   * With `oneBatch`, it is tried first where the rows come straight from a source, so that starting again costs little.
   */
  cutAsItComes?: (select: string, folder: string, options: QueryOptions) => Promise<CutChunk[] | undefined>;
  /** A `cut` that decodes nothing, for rows that have passed the checks. It gives nothing where it cannot take them. */
  cutPlain?: (groups: RowGroup[], folder: string) => Promise<CutChunk[] | undefined>;
  /** Instead of `cut` and `send`, where the plan has a `landing`. */
  landingTable?: LandingTable;
  /** The engine journals and retries this, and deletes the file afterwards. */
  send(chunk: Chunk, attempt: Attempt): Promise<void>;
  /** Throws unless the staging area holds just these chunks. Every sink is verified before any publishes. */
  verify(chunks: Chunk[]): Promise<void>;
  /**
   * Makes the rows visible, through `steps`. It looks at the target once more, under a lock where there is one, and
   * proves the outcome by the target's own counts. The errors in `load-errors.ts` say what a failure has left.
   */
  publish(chunks: Chunk[]): Promise<PublishResult>;
}

export interface LoadPlan {
  guarantee: Guarantee;
  /** Why that guarantee, in a sentence or two. */
  reason: string;
  /** Statements that would create or alter the target, shown before the run. */
  statements: string[];
  warnings: string[];
  /** What else may be wrong with the target while a publish is unfinished, as a sentence. */
  caution?: string;
  /** Set when the mode says to do nothing: the reason, for the log. */
  skip?: string;
  checks: ValueCheck[];
  /** How many chunks are sent at once. */
  concurrency: number;
  /** `cut` must be given all rows in one call. */
  oneBatch?: boolean;
  /** Chunks go straight into the target, so none is sent before every row of the run has passed its checks. */
  direct?: boolean;
  /** The absolute path of the file that it publishes. */
  file?: string;
  /** How a cluster brings the rows. */
  landing?: Landing | Unreachable;
  /**
   * Inspects the target again, and throws `targetChanged` if this plan no longer holds for it. It changes nothing, and
   * allows for what the load itself has done. Called at a resume, and before any other change of the phase.
   */
  recheck(signal: AbortSignal): Promise<void>;
  start(context: LoadContext): Load;
}

export interface Sink<Target extends Json = Json> {
  /** Looks at the target and changes nothing. The answer is journaled, so that a resumed run plans as the first did. */
  inspect(signal: AbortSignal): Promise<Target>;
  /** Throws when these columns cannot go into that target. Changes nothing. */
  plan(columns: Column[], target: Target): Promise<LoadPlan>;
  /**
   * Removes whatever the load has left besides its published rows. Called at every end of a run; safe to repeat.
   * If that touches the target, it gives sentences that say so.
   */
  discard(loadId: string, target: Target): Promise<string[]> | Promise<void>;
}
