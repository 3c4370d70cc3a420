import type { Json } from '@/lib/json';
import type { Column } from '@/lib/types/column';
import type { Detection } from '@/lib/workbench/analysis';
import type { Dialect } from './dialect';
import type { RemoteOptions, RemoteRead, Unreachable } from './remote';
import type { Scan } from './scan';
import type { PlainPiece } from './splice/splice-parquet';

/** A piece of a source. It is journaled, so a resumed run reads it in another process, without calling `split`. */
export type Partition<Spec extends Json = Json> = {
  /** For the log: `202401`, `id 1 to 500`. */
  label: string;
  spec: Spec;
  /** Rows before any filter. It may be an estimate, unless the source has no `fetch`. */
  rows?: number;
};

export interface Transfer {
  signal: AbortSignal;
  /** Rows so far, for a reader that can tell before it has finished. */
  onRows(rows: number): void;
  /** The partition may become part of a user's Parquet file, for which Snappy is what every reader knows. */
  forFile?: boolean;
}

/** A partition, and the Parquet file that `fetch` has filled for it. */
export type Part<Spec extends Json = Json> = { partition: Partition<Spec>; file: string };

/** How to tell that a source has changed under a read, where no snapshot rules that out. */
export interface SourceVersions<Version extends Json = Json> {
  /** Asked before the read, and journaled. */
  current(signal: AbortSignal): Promise<Version>;
  /**
   * What has happened that could mix two versions or leave rows out, as a clause: `sales.orders was truncated`.
   * Without `isSplit`, one query has read it all.
   */
  changeSince(version: Version, read: { isSplit: boolean; signal: AbortSignal }): Promise<string | undefined>;
  /** For a source that is never still for long enough: a sentence on what the analyst can do. */
  advice?: string;
}

/** An opened table, query or set of files. Opening one reads no more than it takes to know the columns. */
export interface Source<Spec extends Json = Json> {
  columns: Column[];
  estimatedRows?: number;
  /** Changes when a half-finished read can no longer be continued: a file's size and time, say. */
  fingerprint?: string;
  versions?: SourceVersions;
  detected?: Detection[];
  warnings?: string[];
  /** Without one, a scan holds nothing but columns. */
  dialect?: Dialect;
  /** The scan in the database's SQL, for the editor. */
  explain?(scan: Scan): string;
  /** At least one partition. Together they hold each row once. A scan with a limit and no order needs only one. */
  split(scan: Scan, signal: AbortSignal): Promise<Partition<Spec>[]>;
  /**
   * Writes the partition to `file` as Parquet, from the start each time that it is called.
   * Absent when DuckDB reads the source where it lies.
   */
  fetch?(scan: Scan, part: Part<Spec>, transfer: Transfer): Promise<void>;
  /** Called once every partition is in its file. The source lets go of what it holds on the server: a snapshot, say. */
  allFetched?(): Promise<void>;
  /** A DuckDB SELECT over these parts, giving the scan's columns in their types, and then its measures. */
  select(scan: Scan, parts: Part<Spec>[]): string;
  /** Where the parts are Parquet that holds just what `select` gives, so that a sink may pass it on undecoded. */
  plain?(scan: Scan, parts: Part<Spec>[]): PlainPiece[] | undefined;
  /** Instead of `split`, `fetch` and `select`, for a cluster. `allFetched` is called once that has finished. */
  remote?(scan: Scan, options: RemoteOptions): Promise<RemoteRead | Unreachable>;
  /** For a node with a rejects output: a SELECT of the rows that could not be read, the last column their `reason`. */
  rejects?: { columns: Column[]; select(parts: Part<Spec>[]): string };
  /** Rewords an error that DuckDB raised while reading `select`, if it is this source's. */
  explainError?(error: unknown): Promise<Error | undefined>;
}

/** For `plain`, where each fetched file has the scan's columns in order. */
export function fetchedPieces({ columns }: Scan, parts: { file: string }[]): PlainPiece[] {
  return parts.map(({ file }) => ({ file, fields: [...columns.keys()], own: true }));
}
