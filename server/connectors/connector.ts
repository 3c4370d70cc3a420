import type { Settings } from '@/lib/nodes/declaration';
import type { ParameterValues } from '@/lib/pipeline/parameters';
import type { CatalogEntry, StatementResult } from '@/lib/workbench/catalog';
import type { Duck } from '@/server/duckdb/duck';
import type { FileAccess } from '@/server/file-access';
import type { Sink } from './sink';
import type { Source } from './source';

export type FileStamp = { name: string; bytes: number; modified: number };

/** What a source or sink is opened with. Its settings already have their `${name}`s filled. */
export interface NodeContext {
  duck: Duck;
  /** A folder of the node's own that `duck` can reach. It may not exist yet. It lasts through a resume. */
  scratch: string;
  files: FileAccess;
  /** For `$name` in native SQL. */
  parameters: ParameterValues;
  /** In the editor a source may judge types from a sample; in a run it must be right about every row. */
  purpose: 'edit' | 'run';
  /** Starting over after a `ReopenError` is not possible: types must be judged from all rows up front. */
  certain: boolean;
  /** The node's rejects output is connected. */
  wantsRejects: boolean;
  signal: AbortSignal;
  /** For a source that has to look through its data while it opens: a fraction from 0 to 1. */
  onProgress(fraction: number): void;
  /** In an incremental run: which of the files that a path names are to be read. At least one. */
  pickFiles?<File extends FileStamp>(files: File[]): Promise<File[]>;
}

/** Errors are `MillraceError`s that hold no secret; `transient` ones are retried by the engine. */
export interface Connector<Read = Settings, Write = Settings> {
  source(settings: Read, context: NodeContext): Promise<Source>;
  sink(settings: Write, context: NodeContext): Sink;
}

export interface Statement {
  sql: string;
  parameters: ParameterValues;
  /** Rows past this many are not returned. */
  maxRows: number;
  signal: AbortSignal;
}

/** A table that a load made for its own use, and has not dropped yet. */
export type StagingTable = {
  loadId: string;
  /** As the user would write it, with its schema, database or folder. */
  name: string;
  /** Its name in parts, for `drop`. */
  path: string[];
  rows?: number;
  bytes?: number;
};

/** The staging tables that this user can see, whichever run or home they belong to. */
export interface Staging {
  /** Only tables whose whole name is one that a load gives: a user's table that merely starts alike is left out. */
  list(signal: AbortSignal): Promise<StagingTable[]>;
  /** Takes one that `list` gave. Safe to repeat. */
  drop(table: StagingTable, signal: AbortSignal): Promise<void>;
}

export interface Database<Read = Settings, Write = Settings> extends Connector<Read, Write> {
  /** Signs in, and gives the server's name and version. */
  test(signal: AbortSignal): Promise<string>;
  /** What lies under a path of folder names; the empty path is the top. */
  list(path: string[], signal: AbortSignal): Promise<CatalogEntry[]>;
  /** The `table` setting for a name given in parts, as the SQL console has them. */
  tableName(parts: string[]): string;
  /** True unless the statement surely only reads. */
  changesData(sql: string): boolean;
  /** Sends one native statement, once. */
  execute(statement: Statement): Promise<StatementResult>;
  staging: Staging;
  close(): Promise<void>;
}

/** Each database's `index.ts` exports one as `open`. It makes no contact until something is asked. */
export interface DatabaseModule {
  open(config: Settings): Database;
}
