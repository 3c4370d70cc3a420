import type { Problem } from '@/lib/errors';
import type { Guarantee } from './guarantee';

/** `interrupted`: its process died without a word. `skipped`: its schedule's last run had not ended. */
export const RUN_STATUSES = [
  'queued',
  'running',
  'succeeded',
  'failed',
  'cancelled',
  'interrupted',
  'skipped',
] as const;
export type RunStatus = (typeof RUN_STATUSES)[number];

export function isActive(status: RunStatus | undefined): status is 'queued' | 'running' {
  return status === 'queued' || status === 'running';
}

/** `stopped`: it was under way when the run ended. `skipped`: nothing needed it, or its mode said to do nothing. */
export const NODE_STATES = ['waiting', 'running', 'publishing', 'done', 'failed', 'stopped', 'skipped'] as const;
export type NodeState = (typeof NODE_STATES)[number];

export type NodeProgress = {
  state: NodeState;
  /** Rows that have left the node; for a sink, rows that the target has taken. */
  rows: number;
  /** Spark does not count the rows between its steps, so `rows` says nothing. */
  uncounted?: boolean;
  /** Of the Spark stages that are working this node out. */
  tasks?: { done: number; total: number };
  rejectedRows?: number;
  rowsPerSecond?: number;
  /** Of a source. A sink counts its chunks here, and their total grows while they are cut. */
  partitions?: { done: number; total: number };
  /** From 0 to 1, where it can be known. */
  fraction?: number;
  secondsLeft?: number;
  /** Times are milliseconds since 1970. */
  startedAt?: number;
  finishedAt?: number;
  guarantee?: Guarantee;
  /** The absolute path of a file that it has published. */
  file?: string;
};

export interface RunProgress {
  status: RunStatus;
  startedAt: number;
  finishedAt?: number;
  nodes: Record<string, NodeProgress>;
  /** Rows that all targets have taken. Once a run has ended early, only those of the targets that have published. */
  rowsWritten: number;
  error?: Problem;
  resumable: boolean;
  /** The address of Spark's own pages, while a job runs. */
  sparkUi?: string;
}

export const LOG_LEVELS = ['info', 'warning', 'error'] as const;

export interface LogEntry {
  at: number;
  level: (typeof LOG_LEVELS)[number];
  node?: string;
  message: string;
}
