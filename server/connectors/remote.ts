// How the machines of a cluster reach a source or a target by themselves. Values cross as text, which no driver rounds.
import type { Column } from '@/lib/types/column';

/** Why they cannot, to complete "Millrace moves these rows itself, because". */
export type Unreachable = { because: string };

export const UNSTAGED = { because: 'this load has no staging table to keep repeated tasks out of the target' };

export interface JdbcAccess {
  /** The driver's Maven coordinates. */
  artifact: string;
  /** Spark's options and the driver's, `url` and `driver` among them. */
  options: Record<string, string>;
  secrets: Record<string, string>;
}

export type CsvLayout = { width: number; delimiter: string; quote: string; header: boolean; emptyIsNull: boolean };

export type Reader =
  /** A query for each partition. */
  | { kind: 'jdbc'; access: JdbcAccess; queries: string[] }
  | { kind: 'parquet'; paths: string[]; byDuckDb: boolean }
  | ({ kind: 'csv'; paths: string[]; multiLine: boolean } & CsvLayout);

/** A reader's field by position, or a constant. It is cast to its column's type, but only if it has the `pattern`. */
export type Cell = { field: number; pattern?: string } | { constant: string | null };

export interface RemoteRead {
  /** Their rows follow one another. Each has a cell for each of `columns`. */
  reads: { reader: Reader; cells: Cell[] }[];
  columns: Column[];
  /** A DuckDB SELECT over a table of `columns`, which gives what the source's own `select` does. */
  select(table: string): string;
}

export interface RemoteOptions {
  /** The rows of several files must come in the files' order. */
  ordered: boolean;
  signal: AbortSignal;
}

/**
 * A table of the load's own, which a cluster fills. A task that is repeated, or outlives its job, can reach only this
 * table, and the rows are counted after they have left it for the staging area.
 */
export interface Landing {
  access: JdbcAccess;
  /** The landing table's columns, each with a DuckDB expression over the incoming ones. */
  columns: { name: string; sql: string }[];
  /** The target as SQL, for a job that runs without Millrace. */
  target: string;
}

export interface LandingTable {
  /** Makes the table, and gives its name as SQL. */
  open(): Promise<string>;
  /** Brings its rows into the staging area, and says how many are there now. */
  close(): Promise<number>;
}

/** For a cell whose text a cast would otherwise read wrongly, as with `0044-03-15 BC`. */
export const PLAIN_TIME = String.raw`\d{4}-\d\d-\d\d( [\d:.]+(\+00)?)?`;

/** An IPv6 address stands in brackets in a URL. */
export const urlHost = (host: string) => (host.includes(':') && !host.startsWith('[') ? `[${host}]` : host);
