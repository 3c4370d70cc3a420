import type { Schedule, ScheduleSettings } from '@/lib/api/schedules';
import type { PipelineDocument } from '@/lib/pipeline/document';
import { dateIn } from '@/lib/schedules/time-zone';
import { enqueueRun } from '@/server/runs/queue';
import { getPipeline } from '@/server/store/pipelines';
import { unsettledRuns, type NewRun } from '@/server/store/queue';

/** The schedule's values, with the scheduled time. As a date, that is the day in the schedule's time zone. */
export function parametersAt(
  schedule: ScheduleSettings,
  document: PipelineDocument,
  time: number,
): Record<string, string> {
  const { parameters, timeParameter: name, timeZone } = schedule;
  if (name === undefined) return parameters;
  const isDate = document.parameters?.[name]?.type === 'date';
  return { ...parameters, [name]: isDate ? dateIn(timeZone, time) : new Date(time).toISOString() };
}

type Tick = Required<Pick<NewRun, 'tick' | 'scheduledFor' | 'trigger'>> & {
  /** It makes up for a time that has passed, so it waits its turn whatever the rule for overlaps. */
  madeUp?: boolean;
};

/** Queues a run of the published version for each tick that has none. Safe to repeat. */
export async function enqueueTicks(schedule: Schedule, ticks: Tick[], now: number): Promise<void> {
  const { id: scheduleId, pipelineId, engine } = schedule;
  const { published } = await getPipeline(pipelineId);
  if (!published) return;
  const earlier = await unsettledRuns(scheduleId);
  const isBusy = earlier.some(
    ({ trigger, status }) => trigger !== 'backfill' && ['queued', 'running'].includes(status),
  );
  for (const { madeUp, ...tick } of ticks) {
    const overlaps = isBusy && schedule.overlap === 'skip' && !madeUp;
    const parameters = parametersAt(schedule, published.document, tick.scheduledFor);
    const skipped = overlaps ? 'The run before it had not ended.' : undefined;
    await enqueueRun({ ...tick, ...published, pipelineId, scheduleId, parameters, engine, skipped }, now);
  }
}
