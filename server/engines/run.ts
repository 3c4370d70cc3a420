import type { SparkEngine } from '@/lib/engines/spark';
import type { ParameterValues } from '@/lib/pipeline/parameters';
import type { LogEntry } from '@/lib/runs/progress';
import type { FileAccess } from '@/server/file-access';
import type { Connections } from '@/server/plan/connectors';
import type { Journal } from './journal';
import type { Tracker } from './tracker';

/** `name` is the pipeline's, and `folder` this run's part of the engine's shared one. */
export type SparkRun = { engine: SparkEngine; name: string; folder: string };

/** What an engine is given to carry out one run. */
export interface Run {
  /** For the run's data. All of it can be deleted once the run is not to be resumed. */
  folder: string;
  journal: Journal;
  /** The folder with the positions of the pipeline's incremental sources. */
  positions: string;
  parameters: ParameterValues;
  connections: Connections;
  files: FileAccess;
  /** Without it, rows are worked out on this machine. */
  spark?: SparkRun;
  tracker: Tracker;
  /** Someone may be watching, so rows are counted as they flow and not only at the end. */
  live: boolean;
  /** Cancels the run. */
  signal: AbortSignal;
  log(entry: Omit<LogEntry, 'at'>): void;
}
