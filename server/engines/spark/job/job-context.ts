import type { Problem } from '@/lib/errors';
import type { Output } from '@/lib/pipeline/graph';
import type { Column } from '@/lib/types/column';
import type { JdbcAccess } from '@/server/connectors/remote';
import type { Duck } from '@/server/duckdb/duck';
import type { Script } from '@/server/engines/spark/sql/frame';
import type { SinkStep, Step } from '@/server/plan/plan';

/** Rows that pass between Millrace and Spark as Parquet, in a folder that both can reach. */
export type Handover = { stream: Output; columns: Column[]; folder: string };

/** How a job's targets are written. */
export type Delivery =
  /** Into the sink's landing table, or back to Millrace. */
  | { by: 'millrace'; landingTable(step: SinkStep): Promise<string> }
  /** By Spark's own writers, for a job that runs without Millrace. */
  | { by: 'spark' };

/** What one step is written with. */
export interface JobContext {
  duck: Duck;
  signal: AbortSignal;
  script: Script;
  delivery: Delivery;
  /** Python for the options of a connection, whose secrets come from the environment. */
  connection(step: Step, access: JdbcAccess): string;
  /** Each gives the folder. */
  handIn(stream: Output, columns: Column[]): string;
  handOut(stream: Output, columns: Column[]): string;
  warn(message: Problem['message']): void;
}

/** The folder as Spark is to be told it: on this file system, and with no character taken for a glob. */
export const sparkPath = (file: string, glob = false) => `file://${glob ? file.replace(/[\\*?[\]{}]/g, '\\$&') : file}`;
