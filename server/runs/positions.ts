// Two runs that started from the same position would load the same rows, so one run at a time holds a pipeline's.
import { mkdirSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import path from 'node:path';
import { invalid, MillraceError } from '@/lib/errors';
import type { PositionSummary } from '@/lib/runs/position';
import { isUnfinished } from '@/lib/runs/progress';
import { createFileOnce } from '@/server/durable';
import { checkPositionFormats, removePositions, summarisePositions } from '@/server/engines/incremental/positions';
import { homePath } from '@/server/home';
import { readProgress } from './run-folder';

const HOLDER = /^holder-(\d+)$/;

/** A scope is a pipeline's id, or stands for a pipeline file. */
export function positionsFolder(scope: string): string {
  if (!/^[\w-]+$/.test(scope)) throw invalid('There is no such pipeline.');
  return homePath('positions', scope);
}

export function listPositions(scope: string): PositionSummary[] {
  return summarisePositions(positionsFolder(scope));
}

/** Makes the next run read everything again: for one node, or for all. */
export function resetPositions(scope: string, node?: string): void {
  const { run } = lastHolder(scope);
  const progress = run === undefined ? undefined : readProgress(run);
  if (progress && (progress.status === 'running' || isUnfinished(progress)))
    throw new MillraceError('An unfinished run depends on the position. Let it end, or resume or discard it, first.');
  removePositions(positionsFolder(scope), node);
}

/** Makes a run the holder. `giveUp` ends an earlier holder that is unfinished, or throws. */
export async function holdPositions(scope: string, id: string, giveUp: (run: string) => Promise<void>): Promise<void> {
  const folder = positionsFolder(scope);
  checkPositionFormats(folder);
  const { turn, run } = lastHolder(scope);
  if (run === id) return;
  const taken = new MillraceError('Another run of this pipeline is under way, and both would load the same new rows.');
  const progress = run === undefined ? undefined : readProgress(run);
  if (progress?.status === 'running') throw taken;
  if (run !== undefined && progress && isUnfinished(progress)) await giveUp(run);

  if (!createFileOnce(path.join(folder, `holder-${turn + 1}`), id, { sync: true })) throw taken;
  // That turn may have come and gone while this process waited.
  if (lastHolder(scope).run !== id) throw taken;
  rmSync(path.join(folder, `holder-${turn - 1}`), { force: true });
}

function lastHolder(scope: string): { turn: number; run?: string } {
  const folder = positionsFolder(scope);
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const turn = Math.max(0, ...readdirSync(folder).map((name) => Number(HOLDER.exec(name)?.[1] ?? 0)));
  return { turn, run: turn > 0 ? readFileSync(path.join(folder, `holder-${turn}`), 'utf8') : undefined };
}
