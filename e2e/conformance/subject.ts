import type { TextRow } from '@/lib/workbench/catalog';

/** The types that every database has, by their DuckDB names. A TIMESTAMP has microseconds and is in UTC if it has a zone. */
export type CommonType =
  'BIGINT' | 'INTEGER' | 'VARCHAR' | 'DECIMAL(20,4)' | 'DOUBLE' | 'BOOLEAN' | 'DATE' | 'TIMESTAMP';

/** The first column is the key and takes no NULL; the others do. */
export type TableShape = Record<string, CommonType>;

/** Reaches the server through none of the connector's code. Values are text as DuckDB prints them, a timestamp with no offset. */
export interface Witness {
  /** With `keyed` an upsert must be able to use the first column. Without, the table should accept repeats if it can. */
  create(table: string, shape: TableShape, options: { keyed: boolean }): Promise<void>;
  insert(table: string, shape: TableShape, rows: TextRow[]): Promise<void>;
  /** In any order. Undefined when there is no such table. */
  rows(table: string, shape: TableShape): Promise<TextRow[] | undefined>;
  drop(table: string): Promise<void>;
  /** Names of staging tables, and of anything else that a finished load should not have left. */
  leftovers(): Promise<string[]>;
  /** The statements that the server has been sent and that mention this table, from the server's own record. */
  statements(table: string): Promise<string[]>;
  close(): Promise<void>;
}

/** A target before a load of the new rows 11 to 50, and after it. */
export interface Scenario {
  mode: string;
  before?: TextRow[];
  after: TextRow[];
  /** More settings for the sink. */
  settings?: Record<string, unknown>;
  /** Makes the empty target, where the witness's usual table will not do. */
  create?(url: string, table: string): Promise<unknown>;
  /** Checks whatever else the finished load must have done. */
  check?(url: string, table: string): Promise<void>;
}

/** What a colleague does to the target while a load is under way. It must leave the columns id and label readable. */
export interface TargetChange extends Scenario {
  name: string;
  apply(url: string, table: string): Promise<unknown>;
  /** The load must stop, with a message that matches and the rows as the change left them. Otherwise it must succeed. */
  stops?: RegExp;
  /** The rows go straight into the table, so the change comes before the first are sent. */
  direct?: boolean;
}

/** A target that does not do as it is told, or that would pass the load's changes on to another table. */
export interface UnrulyTarget extends Scenario {
  name: string;
  /** Comes once the table has its rows. */
  prepare?(url: string, table: string): Promise<unknown>;
  /** The load must fail with a message that matches, and leave `before`. Otherwise it must succeed and leave `after`. */
  stops?: RegExp;
  /** What a load that succeeds must say that it could not prove. */
  unproved?: RegExp;
}

/** What a colleague does to a source of the old rows 1 to 40 while it is read in two partitions. */
export interface SourceChange {
  name: string;
  apply(url: string, table: string): Promise<unknown>;
  /** The table's rows once that is done. */
  after: TextRow[];
  /** The step before which it is done, if not the read of the second partition. */
  at?: RegExp;
}

/** What the conformance suite must know about a connector. */
export interface Subject {
  /** Of the connector, and of its test server. */
  kind: string;
  witness(url: string): Promise<Witness>;
  /** Write settings that make chunks of about this many rows. */
  chunksOf(rows: number): Record<string, unknown>;
  /** What the connector claims to push, besides columns, filters and limits. */
  pushes: { order: boolean; aggregates: boolean };
  /** One mode for each way of publishing. The fault tests are slow, so only `test:full` puts the others through them. */
  faultModes: string[];
  /** Ways of loading that only this connector has, for the fault tests. Their target has the columns id and label. */
  scenarios?: (Scenario & { name: string })[];
  targetChanges?: TargetChange[];
  unrulyTargets?: UnrulyTarget[];
  sourceChanges?: SourceChange[];
  /** What makes a wait on a silent connection end after a second or two: parameters of the URL, and nodes' settings. */
  impatient?: { search?: Record<string, string>; settings?: Record<string, unknown> };
  /** The URL of the same database behind a proxy on loopback, when changing its host and port is not enough. */
  through?(url: string, port: number): string;
  /** The URL with credentials that the server turns down, when changing its password is not enough. */
  withWrongSecret?(url: string, secret: string): string;
}
