import type { Problem } from '@/lib/errors';
import type { Guarantee } from './guarantee';
import { overallPublished, type Publication, type Published } from './publication';
import { workingTime, type ActiveSpan } from './working-time';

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

/** Only a target has the fields of a `Publication`. */
export type NodeProgress = Partial<Publication> & {
  state: NodeState;
  /** Rows that have left the node; for a target, rows that have been sent, whether staged or published. */
  rows: number;
  /** Of a target: its table or path, with the parameters filled. */
  target?: string;
  /** Of a target: rows that wait in its staging area, where no reader sees them. */
  stagedRows?: number;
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
  /** Between those two, without the idle time between attempts. */
  workingMilliseconds?: number;
  guarantee?: Guarantee;
  /** Of a target: what else may be wrong with it while its publishing is unfinished. */
  caution?: string;
  /** The absolute path of a file that it has published. */
  file?: string;
  /** Tells that file from a later one at the same path. */
  fileVersion?: string;
};

/** Another run has published in this one's place. The reason is a sentence that names the target and the harm. */
export type Supersession = { supersededBy: string; supersededReason: string };

export interface RunProgress extends Partial<Supersession> {
  status: RunStatus;
  startedAt: number;
  finishedAt?: number;
  nodes: Record<string, NodeProgress>;
  /** Rows that are known to be in the targets. Staged rows are not among them. */
  rowsWritten: number;
  stagedRows: number;
  /** Of all targets together, less those that were skipped. */
  published: Published;
  /** One for each attempt. Runs of release 0.1.0 have neither this nor `workingMilliseconds`. */
  activeSpans?: ActiveSpan[];
  /** How long it has worked, without the idle time between attempts. */
  workingMilliseconds?: number;
  /** Its message is the `ending`'s cause, followed by what the targets hold and what can be done. */
  error?: Problem;
  /** Why it ended early. `refused`: the fault does not pass by itself, so a resume would meet it again. */
  ending?: { cause: string; refused?: boolean };
  resumable: boolean;
  discarded?: boolean;
  /** The address of Spark's own pages, while a job runs. */
  sparkUi?: string;
}

/** The progress of a run that has done nothing yet. */
export function idleProgress(status: RunStatus, startedAt: number): RunProgress {
  const figures = { rowsWritten: 0, stagedRows: 0, published: 'nothing' as const };
  return { status, startedAt, nodes: {}, ...figures, activeSpans: [], workingMilliseconds: 0, resumable: false };
}

/** The run with its own figures worked out from those of its targets and attempts. */
export function withTotals(progress: RunProgress): RunProgress {
  const nodes = Object.values(progress.nodes).filter(({ state }) => state !== 'skipped');
  return {
    ...progress,
    rowsWritten: nodes.reduce((sum, { publishedRows = 0 }) => sum + publishedRows, 0),
    stagedRows: nodes.reduce((sum, { stagedRows = 0 }) => sum + stagedRows, 0),
    published: overallPublished(nodes.flatMap(({ published }) => published ?? [])),
    workingMilliseconds: progress.activeSpans && workingTime(progress.activeSpans),
  };
}

/** The figures of a run that has ended early. One that cannot be resumed has dropped what it had staged. */
export function stopped(progress: RunProgress): RunProgress {
  const nodes = Object.entries(progress.nodes).map(([id, { secondsLeft, ...node }]): [string, NodeProgress] => {
    const wasActive = ['running', 'publishing'].includes(node.state);
    const state = id === progress.error?.node ? 'failed' : wasActive ? 'stopped' : node.state;
    return [id, { ...node, state, ...(node.stagedRows && !progress.resumable && { stagedRows: 0 }) }];
  });
  return withTotals({ ...progress, nodes: Object.fromEntries(nodes) });
}

/** Whether it ended early with some rows in its targets, or possibly so. */
export function hasLeftRows({ status, published }: Pick<RunProgress, 'status' | 'published'>): boolean {
  return ['failed', 'cancelled', 'interrupted'].includes(status) && published !== 'nothing';
}

/** Whether another attempt is safe: it resumes, or starts over with nothing published so far. */
export function canCarryOn({ resumable, published }: RunProgress): boolean {
  return resumable || published === 'nothing';
}

/** Whether it waits for somebody to resume or discard it. */
export function isUnfinished(progress: Omit<RunProgress, 'nodes'>): boolean {
  return progress.resumable || (hasLeftRows(progress) && !progress.discarded);
}

export const LOG_LEVELS = ['info', 'warning', 'error'] as const;

export interface LogEntry {
  at: number;
  level: (typeof LOG_LEVELS)[number];
  node?: string;
  message: string;
}
