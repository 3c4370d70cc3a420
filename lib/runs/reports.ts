// What programs are told about runs. The API, the command line and webhooks all parse their answers with these, so a
// name means the same in each, and a field that is not listed here stays free to change.
import { z } from 'zod';
import { RUN_TRIGGERS } from '@/lib/api/runs';
import { LOG_LEVELS, NODE_STATES, RUN_STATUSES } from './progress';
import { PUBLISHED } from './publication';
import { STAGING_STATES } from './staging';

const outcome = z.object({
  status: z.enum(RUN_STATUSES),
  startedAt: z.number(),
  finishedAt: z.number().optional(),
  workingMilliseconds: z.number().optional(),
  published: z.enum(PUBLISHED),
  rowsWritten: z.int(),
  stagedRows: z.int(),
  resumable: z.boolean(),
  discarded: z.boolean().optional(),
  supersededBy: z.string().optional(),
  error: z.object({ message: z.string(), node: z.string().optional() }).optional(),
});

const nodeOutcome = z.object({
  state: z.enum(NODE_STATES),
  rows: z.int(),
  uncounted: z.boolean().optional(),
  rejectedRows: z.int().optional(),
  target: z.string().optional(),
  published: z.enum(PUBLISHED).optional(),
  publishedRows: z.int().optional(),
  stagedRows: z.int().optional(),
  unproved: z.string().optional(),
});

const share = z.object({ done: z.int(), total: z.int() });
const nodeProgress = nodeOutcome.extend({
  tasks: share.optional(),
  partitions: share.optional(),
  rowsPerSecond: z.number().optional(),
  secondsLeft: z.number().optional(),
});

/** Of a run that has ended: `millrace run --json`. */
export const resultReport = outcome.extend({ finishedAt: z.number(), nodes: z.record(z.string(), nodeOutcome) });

const listOf = <Item extends z.ZodType>(item: Item) => z.object({ items: z.array(item), total: z.int() });

/** `millrace discard --json`. Here `error` says why a run was not discarded. */
export const discardsReport = listOf(
  outcome.extend({ parameters: z.record(z.string(), z.string()), nodes: z.record(z.string(), nodeOutcome) }),
);

/** `millrace staging --json`. */
export const stagingReport = listOf(
  z.object({
    connection: z.string(),
    name: z.string(),
    state: z.enum(STAGING_STATES),
    beganAt: z.number().optional(),
    rows: z.number().optional(),
    bytes: z.number().optional(),
    run: z.object({ id: z.string(), pipelineName: z.string(), folder: z.string().optional() }).optional(),
    dropped: z.boolean(),
  }),
);

export const progressReport = outcome.extend({
  sparkUi: z.string().optional(),
  nodes: z.record(z.string(), nodeProgress),
});

/** Of a run in the app's history. */
export const runReport = z.object({
  id: z.string(),
  pipelineId: z.string().optional(),
  pipelineName: z.string(),
  version: z.int().optional(),
  trigger: z.enum(RUN_TRIGGERS),
  scheduleId: z.string().optional(),
  scheduledFor: z.number().optional(),
  attempts: z.int(),
  ...outcome.shape,
});

const entry = z.object({ at: z.number(), level: z.enum(LOG_LEVELS), node: z.string().optional(), message: z.string() });
export const logReport = z.object({ entries: z.array(entry), offset: z.int() });

/** One server-sent event. */
export const eventReport = logReport.extend({ progress: progressReport });

export const positionReport = z.object({
  node: z.string(),
  reads: z.string(),
  movedAt: z.number(),
  cursor: z.object({ column: z.string(), value: z.string().nullable() }).optional(),
  files: z.int().optional(),
});

/** `millrace position --json`. */
export const positionsReport = listOf(positionReport);

export const webhookReport = z.object({
  id: z.string(),
  event: z.enum(['failed', 'recovered', 'test']),
  text: z.string(),
  run: runReport.optional(),
});
