// A run's folder holds the truth while it lasts. The database keeps a copy, for lists and for afterwards.
import type { RunDetail, RunFilter, RunPage } from '@/lib/api/runs';
import type { RunProgress } from '@/lib/runs/progress';
import { runningIds, storedProgress, storedRun, storedRuns, storeProgress } from '@/server/store/runs';
import { readProgress } from './run-folder';

/** Copies a run's progress from its folder to the database, and returns it. */
export async function syncRun(id: string): Promise<RunProgress> {
  const stored = await storedProgress(id);
  if (stored.status === 'queued') return stored;
  const lastKnown = stored.status === 'running' ? 'interrupted' : stored.status;
  const progress = readProgress(id) ?? { ...stored, status: lastKnown, resumable: false };
  if (JSON.stringify(progress) !== JSON.stringify(stored)) await storeProgress(id, progress);
  return progress;
}

/** Catches up with the runs that were under way, which may have ended while no server was up. */
export async function syncRunningRuns(): Promise<void> {
  for (const id of await runningIds()) await syncRun(id);
}

export async function listRuns(filter: RunFilter): Promise<RunPage> {
  await syncRunningRuns();
  return storedRuns(filter);
}

export async function getRun(id: string): Promise<RunDetail> {
  await syncRun(id);
  return storedRun(id);
}
