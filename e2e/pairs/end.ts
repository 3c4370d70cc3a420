import type { Cell } from './cell';
import type { Kind, Value } from './kinds';

export type EndName = 'clickhouse' | 'postgres' | 'sqlserver' | 'ydb' | 'parquet' | 'csv' | 'json' | 'xlsx';

/** For each target that cannot hold a column, words of its reason. `all` is for what the source cannot give. */
export type Refusals = Partial<Record<EndName | 'all', string>>;

export interface AwkwardColumn {
  name: string;
  /** As the source declares it. */
  type: string;
  kind: Kind;
  /** They repeat down the rows. */
  values: Value[];
  /** The same values as the source is given them, where it would not take them as they are. */
  given?: unknown[];
  refused?: Refusals;
}

type More = Pick<AwkwardColumn, 'given' | 'refused'>;

export function column(name: string, type: string, kind: Kind, values: Value[], more: More = {}): AwkwardColumn {
  return { name, type, kind, values, ...more };
}

export const ROWS = 24;
export const repeated = <Each>(values: Each[]) =>
  Array.from({ length: ROWS }, (_, row) => values[row % values.length] as Each);

export type Found = { name: string; type: string; cells: Cell[] };

/** A database or a format of file, reached through none of Millrace's code. */
export interface End {
  /** Makes a table of these columns. Each row has what the source is given for them. */
  fill(table: string, columns: AwkwardColumn[], rows: unknown[][]): Promise<void>;
  /** A table's columns, with their cells in the order of the first, which is `id`. */
  read(table: string): Promise<Found[]>;
  /** The names of all tables, those for staging too. */
  tables(): Promise<string[]>;
  drop(table: string): Promise<unknown>;
  close?(): unknown;
}
