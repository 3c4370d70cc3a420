import { messageOf } from '@/lib/errors';
import { hasIncrementalSource } from '@/lib/nodes/incremental-fields';
import { isUnfinished } from '@/lib/runs/progress';
import { log } from '@/server/log';
import { syncRun } from '@/server/runs/history';
import { discardRecordedRun } from '@/server/runs/recorded-run';
import { removeRun } from '@/server/runs/run-folder';
import { markExpired, unexpiredRuns } from '@/server/store/queue';
import { storedRun } from '@/server/store/runs';

const DAY_MILLISECONDS = 86_400_000;

/**
 * Deletes the folders of old runs, with their logs and staged rows. They stay in the history. One that stopped while
 * it published is kept, as only a resume can finish it without doubling rows. So is one that holds up an incremental
 * pipeline until it is discarded.
 */
export async function expireRuns(now: number, keepDays: number): Promise<void> {
  const before = now - keepDays * DAY_MILLISECONDS;
  for (const id of await unexpiredRuns(before)) {
    try {
      const { finishedAt = 0, resumable } = await syncRun(id);
      if (finishedAt >= before) continue;
      if (resumable) await discardRecordedRun(id, { onlyUntouched: true });
      const progress = await syncRun(id);
      if (progress.resumable || (isUnfinished(progress) && hasIncrementalSource((await storedRun(id)).document)))
        continue;
      removeRun(id);
      await markExpired(id);
    } catch (error) {
      log.warn({ runId: id }, `An old run could not be removed: ${messageOf(error)}`);
    }
  }
}
