import { setTimeout as sleep } from 'node:timers/promises';
import type { RunEvent } from '@/lib/api/runs';
import { isActive, type RunProgress } from '@/lib/runs/progress';
import { syncRun } from './history';
import { readProgress } from './run-folder';
import { readLog } from './run-log';

const POLL_MILLISECONDS = 150;
/** Proxies drop a stream that stays silent. */
const SILENCE_MILLISECONDS = 15_000;

/** Yields whenever a run's progress or log has changed, until the run ends. It needs only the run's folder. */
export async function* watchRun(id: string, offset: number, signal: AbortSignal): AsyncGenerator<RunEvent> {
  let progress: RunProgress = await syncRun(id);
  let sent = { text: '', at: 0 };
  while (!signal.aborted) {
    const log = readLog(id, offset);
    const text = JSON.stringify(progress);
    offset = log.offset;
    if (text !== sent.text || log.entries.length > 0 || Date.now() - sent.at > SILENCE_MILLISECONDS) {
      sent = { text, at: Date.now() };
      yield { progress, ...log };
    }
    if (!isActive(progress.status)) return;
    await sleep(POLL_MILLISECONDS);
    const next = readProgress(id);
    progress = next?.status === 'running' ? next : await syncRun(id);
  }
}
