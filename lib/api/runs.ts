import { z } from 'zod';
import type { PipelineDocument } from '@/lib/pipeline/document';
import { RUN_STATUSES, type LogEntry, type RunProgress } from '@/lib/runs/progress';
import { paging } from './paging';

/** `upstream`: its schedule follows another pipeline. */
export const RUN_TRIGGERS = ['manual', 'api', 'schedule', 'backfill', 'upstream'] as const;
export type RunTrigger = (typeof RUN_TRIGGERS)[number];
export const TRIGGER_LABELS: Record<RunTrigger, string> = {
  manual: 'A person',
  api: 'The API',
  schedule: 'A schedule',
  backfill: 'A backfill',
  upstream: 'Another pipeline',
};

export type RunSummary = Omit<RunProgress, 'nodes'> & {
  id: string;
  /** Absent once the pipeline is deleted. */
  pipelineId?: string;
  pipelineName: string;
  /** Set when what ran was a published version. */
  version?: number;
  trigger: RunTrigger;
  scheduleId?: string;
  scheduledFor?: number;
  /** How often its process has been started. */
  attempts: number;
  /** When it is next tried, while it waits for a retry. */
  retryAt?: number;
};

export type RunDetail = RunSummary & {
  nodes: RunProgress['nodes'];
  /** Its log and timeline have been deleted. */
  expired: boolean;
  /** The Spark engine that it runs on. */
  engine?: string;
  /** Exactly as it ran. */
  document: PipelineDocument;
  parameters: Record<string, string>;
};

export const runFilter = z.object({
  pipelineId: z.string().optional(),
  status: z.enum(RUN_STATUSES).optional(),
  trigger: z.enum(RUN_TRIGGERS).optional(),
  scheduleId: z.string().optional(),
  since: z.iso.datetime({ offset: true }).optional(),
  until: z.iso.datetime({ offset: true }).optional(),
  ...paging.shape,
});

export type RunFilter = z.output<typeof runFilter>;
/** One server-sent event. `offset` says where in the log to carry on after a reconnection. */
export type RunEvent = { progress: RunProgress; entries: LogEntry[]; offset: number };

/** One piece of a run's work. One that a crash cut short has no end, or ends when its resume did. */
export type TimelineSpan = {
  node: string;
  kind: 'read' | 'compute' | 'send' | 'publish' | 'command';
  label: string;
  startedAt: number;
  finishedAt?: number;
  rows?: number;
};
