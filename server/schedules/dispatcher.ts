import type { Schedule } from '@/lib/api/schedules';
import { messageOf } from '@/lib/errors';
import { formatDuration } from '@/lib/format';
import { withAftermath } from '@/lib/runs/aftermath';
import { isActive, type RunProgress } from '@/lib/runs/progress';
import { log } from '@/server/log';
import { syncRun } from '@/server/runs/history';
import { cancelRun, killRun } from '@/server/runs/launch';
import { cancelRecordedRun, queueEvents } from '@/server/runs/queue';
import { launchRecordedRun } from '@/server/runs/recorded-run';
import { withRivals } from '@/server/runs/rivals';
import { readProgress, writeProgress } from '@/server/runs/run-folder';
import { activeRival, markIfSuperseded } from '@/server/runs/supersede';
import { changeRun, unsettledRuns, type QueueEntry } from '@/server/store/queue';
import { storedProgress, storedRun } from '@/server/store/runs';
import { dueSchedules, findSchedule, listSchedules } from '@/server/store/schedules';
import { fire } from './fire';
import { settle } from './settle';

/** How long past its timeout a run may take to stop and clean up before it is killed. */
const GRACE_MILLISECONDS = 5 * 60_000;

/** Moves the queue on. All that it knows is in the database and the runs' folders, but for which runs it started. */
export class Dispatcher {
  private readonly launched = new Set<string>();

  constructor(private readonly concurrency: number) {}

  async pass(now: number): Promise<void> {
    const entries = await unsettledRuns();
    for (const { id } of entries.filter(isOrphan)) await apart({ runId: id }, () => cancelRecordedRun(id));
    // Ended runs first, so that none is taken for an overlap.
    const begun = entries.filter(({ status }) => status !== 'queued');
    for (const entry of begun) await apart({ runId: entry.id }, () => this.follow(entry, now));
    for (const schedule of await dueSchedules(now)) await apart({ scheduleId: schedule.id }, () => fire(schedule, now));
    await this.launchWaiting(now);
  }

  private async follow(entry: QueueEntry, now: number): Promise<void> {
    const progress = await syncRun(entry.id);
    const schedule = entry.scheduleId === null ? undefined : await findSchedule(entry.scheduleId);
    if (isActive(progress.status)) return enforceTimeout(entry, schedule, now);
    await settle({ entry, progress, schedule, inherited: !this.launched.has(entry.id) }, now);
    this.launched.delete(entry.id);
  }

  private async launchWaiting(now: number): Promise<void> {
    const entries = await unsettledRuns();
    const running = entries.filter(({ status }) => status === 'running');
    // Somebody is waiting for a run that they started, so it goes before a backfill.
    const waiting = entries
      .filter(({ status }) => status === 'queued')
      .sort((a, b) => Number(a.trigger === 'backfill') - Number(b.trigger === 'backfill'));
    let free = this.concurrency - running.length;
    if (free <= 0 || waiting.length === 0) return;
    const schedules = await listSchedules();
    const parallel = new Set(schedules.filter(({ overlap }) => overlap === 'allow').map(({ id }) => id));
    const busy = new Set(running.map(({ scheduleId }) => scheduleId));
    for (const entry of waiting) {
      const { scheduleId, notBefore } = entry;
      const mustWait = scheduleId !== null && busy.has(scheduleId) && !parallel.has(scheduleId);
      // One that waits for a retry keeps its place before the later runs of its schedule.
      busy.add(scheduleId);
      if (mustWait || (notBefore?.getTime() ?? 0) > now) continue;
      await apart({ runId: entry.id }, async () => {
        if (entry.attempts > 0 && (await yieldsToLaterRun(entry.id, now))) return;
        free--;
        await this.launch(entry, now);
      });
      if (free === 0) return;
    }
  }

  /** The process starts before the database says so. After a crash in between, it is found running or finished. */
  private async launch({ id, attempts }: QueueEntry, now: number): Promise<void> {
    const attempt = { attempts: attempts + 1, launchedAt: new Date(now), settled: false };
    const wake = () => queueEvents.emit('change');
    try {
      if (!['running', 'succeeded'].includes(readProgress(id)?.status ?? '')) {
        void (await launchRecordedRun(id)).ended.then(wake);
        this.launched.add(id);
      }
    } catch (thrown) {
      const error = { message: `The run could not be started: ${messageOf(thrown)}`, severity: 'error' as const };
      const progress: RunProgress = {
        ...(await storedProgress(id)),
        status: 'failed',
        finishedAt: now,
        error,
        ending: { cause: error.message, refused: true },
      };
      this.launched.add(id);
      // The folder of an earlier attempt is what a resume needs, and what the history is copied from.
      const earlier = readProgress(id);
      if (earlier && earlier.status !== 'running')
        writeProgress(id, withAftermath({ ...progress, resumable: earlier.resumable }, (await storedRun(id)).document));
      await changeRun(id, 'queued', { ...attempt, progress });
      return;
    }
    const change = { ...attempt, progress: readProgress(id) };
    if (await changeRun(id, 'queued', change)) return;
    // It was cancelled just as it started.
    cancelRun(id);
    await changeRun(id, undefined, change);
  }
}

/** Another attempt at a run waits while a later run does its work, and is called off once that one has published. */
async function yieldsToLaterRun(id: string, now: number): Promise<boolean> {
  if (['running', 'succeeded'].includes(readProgress(id)?.status ?? '')) return false;
  const [run, rivals] = await withRivals(id);
  const supersession = markIfSuperseded(run, rivals);
  const running = rivals.filter(({ progress }) => progress.status === 'running');
  if (!supersession) return activeRival(run, running) !== undefined;
  const ended: RunProgress = { ...run.progress, ...supersession, status: 'failed', finishedAt: now };
  await changeRun(id, 'queued', { progress: readProgress(id) ?? withAftermath(ended, run.document) });
  return true;
}

/** It waits for its first attempt or for a retry, and its pipeline has been deleted. A person may still resume one. */
function isOrphan({ status, pipelineId, attempts, notBefore }: QueueEntry): boolean {
  return status === 'queued' && pipelineId === null && (attempts === 0 || notBefore !== null);
}

function enforceTimeout({ id, launchedAt }: QueueEntry, schedule: Schedule | undefined, now: number): void {
  if (!schedule?.timeoutSeconds || !launchedAt) return;
  const limit = schedule.timeoutSeconds * 1000;
  const over = now - launchedAt.getTime() - limit;
  if (over > GRACE_MILLISECONDS) killRun(id);
  else if (over > 0) cancelRun(id, `The run took longer than its schedule's limit of ${formatDuration(limit)}.`);
}

/** Trouble with one run or schedule must not hold up the others. The next pass tries it again. */
async function apart(about: Record<string, string>, work: () => Promise<void>): Promise<void> {
  await work().catch((error: unknown) => log.error(about, messageOf(error)));
}
