import { z } from 'zod';
import { cronProblem } from '@/lib/schedules/cron';
import { isTimeZone } from '@/lib/schedules/time-zone';
import { engineChoice } from './engines';

const cron = z
  .string()
  .trim()
  .superRefine((text, context) => {
    const message = cronProblem(text);
    if (message) context.addIssue({ code: 'custom', message });
  });

/** What starts a schedule's runs: the clock, or the success of another pipeline's published version. */
const when = z.discriminatedUnion('kind', [
  z.strictObject({ kind: z.literal('cron'), cron }),
  z.strictObject({ kind: z.literal('after'), pipelineId: z.string() }),
]);

export const scheduleSettings = z.strictObject({
  pipelineId: z.string(),
  when,
  timeZone: z.string().refine(isTimeZone, 'Give a time zone such as Europe/Berlin.').default('UTC'),
  parameters: z.record(z.string(), z.string()).default({}),
  timeParameter: z.string().optional().describe('The date or timestamp parameter that is given the scheduled time.'),
  overlap: z.enum(['skip', 'wait', 'allow']).default('skip').describe('When the run before has not ended.'),
  missed: z
    .enum(['latest', 'all', 'skip'])
    .default('latest')
    .describe('Which ticks to run that passed with no server up.'),
  retries: z.int().min(0).max(100).default(2),
  retryDelaySeconds: z.int().min(0).max(86_400).default(60),
  timeoutSeconds: z.int().min(1).optional().describe('For each attempt.'),
  engine: engineChoice,
  webhookId: z.string().optional(),
  paused: z.boolean().default(false),
});

export type ScheduleSettings = z.output<typeof scheduleSettings>;

export type Schedule = ScheduleSettings & {
  id: string;
  /** Absent while it is paused, and when it follows a pipeline. */
  nextAt?: number;
  /** Its last run failed for good. */
  failing: boolean;
};

/** Both days count, in the schedule's time zone. */
export const backfillRange = z.strictObject({ from: z.iso.date(), to: z.iso.date() });

export const webhookDraft = z.object({
  id: z.string().optional(),
  name: z.string().trim().min(1),
  url: z.url({ protocol: /^https?$/, error: 'Give one that starts with https:// or http://.' }),
});

/** The rest of the address is a secret: whoever has it can post there. */
export type WebhookSummary = { id: string; name: string; host: string };
