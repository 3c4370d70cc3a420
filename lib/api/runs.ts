import { z } from 'zod';
import type { PipelineDocument } from '@/lib/pipeline/document';
import type { LogEntry, RunProgress } from '@/lib/runs/progress';

export type RunSummary = Omit<RunProgress, 'nodes'> & {
  id: string;
  /** Absent once the pipeline is deleted. */
  pipelineId?: string;
  pipelineName: string;
  /** Set when what ran was a published version. */
  version?: number;
};

export type RunDetail = RunSummary & {
  nodes: RunProgress['nodes'];
  /** Exactly as it ran. */
  document: PipelineDocument;
  parameters: Record<string, string>;
};

export const runFilter = z.object({
  pipeline: z.string().optional(),
  status: z.enum(['running', 'succeeded', 'failed', 'cancelled', 'interrupted']).optional(),
  page: z.coerce.number().int().min(1).default(1),
  size: z.coerce.number().int().min(1).max(200).default(50),
});

export type RunFilter = z.output<typeof runFilter>;
export type RunPage = { runs: RunSummary[]; total: number };

/** One server-sent event. `offset` says where in the log to carry on after a reconnection. */
export type RunEvent = { progress: RunProgress; entries: LogEntry[]; offset: number };
