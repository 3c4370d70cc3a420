// Creating and changing schedules.
import { isDeepStrictEqual } from 'node:util';
import { scheduleSettings, type Schedule, type ScheduleSettings } from '@/lib/api/schedules';
import { invalid } from '@/lib/errors';
import { resolveParameters, takesTime } from '@/lib/pipeline/parameters';
import { nextTick } from '@/lib/schedules/cron';
import { cancelRecordedRun } from '@/server/runs/queue';
import { openEngine } from '@/server/store/engines';
import { getPipeline } from '@/server/store/pipelines';
import { unsettledRuns } from '@/server/store/queue';
import { getSchedule, removeSchedule, schedulesAfter, storeSchedule } from '@/server/store/schedules';
import { listWebhooks } from '@/server/store/webhooks';
import { parametersAt } from './scheduled-run';

export async function saveSchedule(
  id: string | undefined,
  settings: ScheduleSettings,
  now = Date.now(),
): Promise<{ id: string }> {
  const before = id === undefined ? undefined : await getSchedule(id);
  await check(settings, now);
  return storeSchedule(id, settings, nextTime(settings, before, now));
}

/** Ticks that pass during a pause are not made up for. Runs that are already queued go ahead. */
export async function pauseSchedule(id: string, paused: boolean, now = Date.now()): Promise<void> {
  const before = await getSchedule(id);
  const settings = scheduleSettings.strip().parse({ ...before, paused });
  await storeSchedule(id, settings, nextTime(settings, before, now));
}

/** Its waiting runs are cancelled, and one that is under way finishes. */
export async function deleteSchedule(id: string): Promise<void> {
  await removeSchedule(id);
  for (const run of await unsettledRuns(id)) if (run.status === 'queued') await cancelRecordedRun(run.id);
}

/** Undefined when the timing has not changed, so that an edit neither drops a tick nor repeats one. */
function nextTime({ when, timeZone, paused }: ScheduleSettings, before: Schedule | undefined, now: number) {
  if (paused || when.kind !== 'cron') return null;
  const isSame = before && isDeepStrictEqual([before.when, before.timeZone, before.paused], [when, timeZone, paused]);
  return isSame ? undefined : nextTick({ cron: when.cron, timeZone }, now);
}

async function check(settings: ScheduleSettings, now: number): Promise<void> {
  const { pipelineId, when, timeParameter, webhookId } = settings;
  const { published } = await getPipeline(pipelineId);
  if (!published)
    throw invalid('A schedule runs the published version, and there is none yet. Publish the pipeline first.');
  const { parameters = {} } = published.document;
  if (timeParameter !== undefined && !takesTime(parameters[timeParameter]))
    throw invalid(`The published version has no date or timestamp parameter "${timeParameter}".`);
  resolveParameters(parameters, parametersAt(settings, published.document, now));
  if (webhookId !== undefined && !(await listWebhooks()).some(({ id }) => id === webhookId))
    throw invalid('That webhook no longer exists. Pick another.');
  await openEngine(settings.engine);
  if (when.kind !== 'after') return;

  await getPipeline(when.pipelineId);
  const following = new Set([pipelineId]);
  for (const each of following) for (const next of await schedulesAfter(each)) following.add(next.pipelineId);
  if (following.has(when.pipelineId))
    throw invalid('These pipelines would start each other for ever. Follow one that does not come after this one.');
}
