// Finds, in the app's history, the runs that could supersede one another.
import type { Supersession } from '@/lib/runs/progress';
import type { KnownRun } from '@/lib/runs/shared-targets';
import { knownRun, runsAfter, waitingBeside } from '@/server/store/related-runs';
import { storeProgress } from '@/server/store/runs';
import { readProgress } from './run-folder';
import { markIfSuperseded } from './supersede';

/** A run, and the later runs of its pipeline. */
export async function withRivals(id: string): Promise<[run: KnownRun, rivals: KnownRun[]]> {
  return [asItStands(await knownRun(id)), (await runsAfter(id)).map(asItStands)];
}

export async function findSupersession(id: string): Promise<Supersession | undefined> {
  return markIfSuperseded(...(await withRivals(id)));
}

/** Marks the runs that this one, which has ended, has superseded. */
export async function supersedeOthers(id: string): Promise<void> {
  const waiting = await waitingBeside(id);
  if (waiting.length === 0) return;
  const rival = await knownRun(id);
  for (const run of waiting) {
    const progress = markIfSuperseded(run, [rival]) && readProgress(run.id);
    if (progress) await storeProgress(run.id, progress);
  }
}

/** The database's copy of a run that is under way was made as it started. */
function asItStands(run: KnownRun): KnownRun {
  return run.progress.status === 'running' ? { ...run, progress: readProgress(run.id) ?? run.progress } : run;
}
