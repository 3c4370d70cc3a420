import { redactor } from '@/lib/connections/redactor';
import { withAftermath } from '@/lib/runs/aftermath';
import { hasLeftRows, isUnfinished, stopped } from '@/lib/runs/progress';
import { discardPipeline, mayHaveChangedTargets } from '@/server/engines/run-pipeline';
import { Tracker } from '@/server/engines/tracker';
import type { Connections } from '@/server/plan/connectors';
import { claim, release } from './owner';
import { checkRunFormat, readProgress, readRequest, removeData, runPath, writeProgress } from './run-folder';
import { logger } from './run-log';
import { withRun } from './with-run';

/** Drops an unfinished run's staging areas and data for good. Says whether it had changed any target. */
export async function executeDiscard(
  id: string,
  connections: Connections,
  { onlyUntouched = false } = {},
): Promise<boolean> {
  const before = readProgress(id);
  if (!before || !isUnfinished(before)) return false;
  checkRunFormat(id);
  claim(runPath(id), process.pid);
  try {
    const log = logger(id, redactor(connections));
    const tracker = new Tracker([]);
    const idle = { connections, log, tracker, signal: new AbortController().signal, live: false };
    const { document } = readRequest(id);
    const changedTargets = await withRun(id, idle, async (run) => mayHaveChangedTargets(run, document));
    if (changedTargets && onlyUntouched) return true;
    const closed = stopped({ ...before, resumable: false });
    // From the first staging table that is dropped, no resume can finish what has been published in part.
    if (hasLeftRows(before)) writeProgress(id, withAftermath(closed, document));
    tracker.restore(closed.nodes);
    await withRun(id, idle, (run) => discardPipeline(run, document));
    removeData(id);
    log({ level: 'info', message: 'Discarded. The run can no longer be resumed.' });
    const nodes = Object.entries(tracker.snapshot()).map(([node, { unproved }]) => [
      node,
      { ...closed.nodes[node], unproved },
    ]);
    writeProgress(id, withAftermath({ ...closed, nodes: Object.fromEntries(nodes), discarded: true }, document));
    return changedTargets;
  } finally {
    release(runPath(id));
  }
}
