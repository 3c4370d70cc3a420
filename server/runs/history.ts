// A run's folder holds the truth while it lasts. The database keeps a copy, for lists and for afterwards.
import type { Paged } from '@/lib/api/paging';
import type { RunDetail, RunFilter, RunSummary } from '@/lib/api/runs';
import { stopped, type NodeProgress, type RunProgress } from '@/lib/runs/progress';
import { runningIds, storedProgress, storedRun, storedRuns, storeProgress } from '@/server/store/runs';
import { findSupersession, supersedeOthers } from './rivals';
import { readProgress } from './run-folder';

/** Returns a run's progress from its folder, and copies it to the database unless the run simply carries on. */
export async function syncRun(id: string): Promise<RunProgress> {
  const stored = await storedProgress(id);
  if (stored.status === 'queued') return stored;
  const progress = readProgress(id) ?? withoutFolder(stored);
  // Each write waits for the disk, and holds up every other request meanwhile.
  const carriesOn = stored.status === 'running' && progress.status === 'running';
  if (carriesOn || JSON.stringify(progress) === JSON.stringify(stored)) return progress;
  await storeProgress(id, progress);
  if (stored.status !== 'running') return progress;
  if (progress.published !== 'nothing') await supersedeOthers(id);
  return withSupersession(id, progress);
}

async function withSupersession(id: string, progress: RunProgress): Promise<RunProgress> {
  if (!progress.resumable || progress.supersededBy || !(await findSupersession(id))) return progress;
  const marked = readProgress(id) ?? progress;
  await storeProgress(id, marked);
  return marked;
}

function withoutFolder(stored: RunProgress): RunProgress {
  if (stored.status !== 'running') return stored.resumable ? stopped({ ...stored, resumable: false }) : stored;
  // The copy was made as the run started, so it says nothing of what was published since.
  const nodes = Object.entries(stored.nodes).map(([id, node]): [string, NodeProgress] => [
    id,
    node.published === 'nothing' ? { ...node, published: 'unknown' } : node,
  ]);
  const progress = stopped({ ...stored, status: 'interrupted', nodes: Object.fromEntries(nodes), resumable: false });
  return { ...progress, published: 'unknown' };
}

/** Catches up with the runs that were under way, which may have ended while no server was up. */
export async function syncRunningRuns(): Promise<void> {
  for (const id of await runningIds()) await syncRun(id);
}

export async function listRuns(filter: RunFilter): Promise<Paged<RunSummary>> {
  await syncRunningRuns();
  const { items, total } = await storedRuns(filter);
  return { items: items.map(withLiveCount), total };
}

export async function getRun(id: string): Promise<RunDetail> {
  const progress = await withSupersession(id, await syncRun(id));
  const run = await storedRun(id);
  return run.status === 'running' ? { ...run, ...progress } : run;
}

function withLiveCount(run: RunSummary): RunSummary {
  const live = run.status === 'running' && readProgress(run.id);
  if (!live) return run;
  const { rowsWritten, stagedRows, published, workingMilliseconds } = live;
  return { ...run, rowsWritten, stagedRows, published, workingMilliseconds };
}
