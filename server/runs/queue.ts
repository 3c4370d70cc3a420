// What anyone may ask of the queue. The scheduler, in this process or another on the same home, does the launching.
import { EventEmitter } from 'node:events';
import { MillraceError } from '@/lib/errors';
import { isActive, type RunProgress } from '@/lib/runs/progress';
import { HttpError } from '@/server/http-error';
import { changeRun, insertRun, type NewRun } from '@/server/store/queue';
import { syncRun } from './history';
import { cancelRun } from './launch';
import { withRivals } from './rivals';
import { checkRunFormat, newRunId, readProgress } from './run-folder';
import { acceptRivals, objectionToResume } from './supersede';

// Next.js may load this module more than once in a process.
const shared = globalThis as { millraceQueue?: EventEmitter };

/** Emits `change` when this process has given the scheduler something to do. */
export const queueEvents = (shared.millraceQueue ??= new EventEmitter());

/** Gives the run's id, or nothing for a tick that has its run already. */
export async function enqueueRun(run: NewRun, now = Date.now()): Promise<string | undefined> {
  const id = newRunId();
  if (!(await insertRun(id, run, now))) return undefined;
  queueEvents.emit('change');
  return id;
}

/** Puts a run that has ended back in the queue. It is resumed if it can be, and otherwise starts over. */
export async function requeueRun(
  id: string,
  ended: RunProgress,
  retry?: { notBefore: Date; retries: number },
): Promise<boolean> {
  const progress: RunProgress = { ...ended, status: 'queued', finishedAt: undefined, resumable: false };
  const queued = await changeRun(id, ended.status, { progress, settled: false, notBefore: null, ...retry });
  queueEvents.emit('change');
  return queued;
}

/** Without `force` it refuses a run that a later one has superseded, or is about to. */
export async function resumeRecordedRun(id: string, { force = false } = {}): Promise<void> {
  const progress = await endedProgress(id);
  if (!progress.resumable) throw new MillraceError('This run has nothing left to resume.');
  const [run, rivals] = await withRivals(id);
  const objection = objectionToResume(run, rivals);
  if (objection && !force) throw new HttpError(409, objection);
  if (objection) acceptRivals(id, rivals);
  if (!(await requeueRun(id, readProgress(id) ?? progress))) throw new MillraceError('This run is under way.');
}

export async function endedProgress(id: string): Promise<RunProgress> {
  const progress = await syncRun(id);
  if (isActive(progress.status)) throw new MillraceError('This run is under way.');
  checkRunFormat(id);
  return progress;
}

export async function cancelRecordedRun(id: string): Promise<void> {
  const current = await syncRun(id);
  if (current.status === 'queued') {
    const error = { message: 'The run was cancelled before it started.', severity: 'error' as const };
    // One that was waiting for a retry stays as its last attempt left it.
    const progress = readProgress(id) ?? { ...current, status: 'cancelled', finishedAt: Date.now(), error };
    await changeRun(id, 'queued', { progress, settled: progress.status !== 'running' });
  }
  cancelRun(id);
}
