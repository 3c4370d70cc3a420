// What follows from a run's end. Every step is safe to repeat, and the run is marked settled last.
import type { RunDetail } from '@/lib/api/runs';
import type { Schedule } from '@/lib/api/schedules';
import { formatDuration } from '@/lib/format';
import { canCarryOn, type RunProgress } from '@/lib/runs/progress';
import { log } from '@/server/log';
import { requeueRun } from '@/server/runs/queue';
import { readProgress } from '@/server/runs/run-folder';
import { appendLog } from '@/server/runs/run-log';
import { changeRun, type QueueEntry } from '@/server/store/queue';
import { storedRun } from '@/server/store/runs';
import { markFailing, schedulesAfter } from '@/server/store/schedules';
import { enqueueTicks } from './scheduled-run';
import { announce } from './webhooks';

/** A run that takes the whole machine down with it must not be resumed for ever. */
const MOST_RESTARTS = 50;

interface Ending {
  entry: QueueEntry;
  progress: RunProgress;
  schedule?: Schedule;
  /** This server did not start it, so an interruption may have been the last server's end and no fault of the run's. */
  inherited: boolean;
}

export async function settle(ending: Ending, now: number): Promise<void> {
  const { entry, progress, schedule } = ending;
  if (await tryAgain(ending, now)) return;
  const run = await storedRun(entry.id);
  if (run.status === 'succeeded') await startFollowers(run, now);
  if (schedule && run.status !== 'cancelled') await report(schedule, run, now);
  await changeRun(entry.id, progress.status, { settled: true });
  const { id: runId, pipelineName, status, published, rowsWritten, error } = run;
  log[error ? 'warn' : 'info'](
    { runId, pipelineName, status, published, rowsWritten, error: error?.message },
    'A run has ended.',
  );
}

async function tryAgain({ entry, progress, schedule, inherited }: Ending, now: number): Promise<boolean> {
  if (!schedule || !['failed', 'interrupted'].includes(progress.status)) return false;
  if (!canCarryOn(progress) || progress.supersededBy) return false;
  // Nobody knows whether a statement ran, and a resume would send it again. That is for a person to decide.
  if (progress.error?.field === 'repeatable') return false;
  if (progress.status === 'interrupted' && inherited && entry.attempts - entry.retries <= MOST_RESTARTS) {
    await requeueRun(entry.id, progress);
    return true;
  }
  if (entry.retries >= schedule.retries) return false;
  const pause = schedule.retryDelaySeconds * 1000;
  const retries = entry.retries + 1;
  await requeueRun(entry.id, progress, { retries, notBefore: new Date(now + pause) });
  const message = `Retry ${retries} of ${schedule.retries} follows in ${formatDuration(pause)}.`;
  if (readProgress(entry.id)) appendLog(entry.id, { at: now, level: 'warning', message });
  return true;
}

/** A trial of a draft starts nothing. */
async function startFollowers(
  { id, pipelineId, version, scheduledFor, trigger }: RunDetail,
  now: number,
): Promise<void> {
  if (pipelineId === undefined || version === undefined) return;
  const isBackfill = trigger === 'backfill';
  const tick = { tick: `after ${id}`, scheduledFor: scheduledFor ?? now, madeUp: isBackfill };
  for (const follower of await schedulesAfter(pipelineId))
    if (!follower.paused) await enqueueTicks(follower, [{ ...tick, trigger: isBackfill ? trigger : 'upstream' }], now);
}

async function report({ id, webhookId, failing }: Schedule, run: RunDetail, now: number): Promise<void> {
  const failed = run.status !== 'succeeded';
  if (webhookId !== undefined && (failed || failing))
    await announce(webhookId, failed ? 'failed' : 'recovered', run, now);
  if (failed !== failing) await markFailing(id, failed);
}
