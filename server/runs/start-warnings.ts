// What the app asks about before it starts a run.
import type { ParsedActionInput } from '@/lib/api/actions';
import { leftoverWarnings, repeatWarnings, type RunWarning } from '@/lib/runs/run-warnings';
import type { RunSubject } from '@/lib/runs/targets';
import { HttpError } from '@/server/http-error';
import { runsAfter, runsWithLeftovers } from '@/server/store/related-runs';
import { syncRun, syncRunningRuns } from './history';
import { withRivals } from './rivals';

type Start = ParsedActionInput<'startRun'>;

/** Every kind of warning is gathered here. The dialog lists them, and `requireAccepted` enforces them. */
export async function startWarnings(start: Start): Promise<RunWarning[]> {
  return [
    ...(await leftoversBefore(start.pipelineId, start)),
    ...(start.repeats === undefined ? [] : repeatWarnings(...(await withRivals(start.repeats)))),
  ];
}

export async function requireAccepted(start: Start): Promise<void> {
  const open = (await startWarnings(start)).filter(({ key, blocks }) => blocks || !start.accepted.includes(key));
  if (open.length > 0) throw new HttpError(409, open.map(({ message }) => message).join(' '));
}

/** About what the pipeline's unsuccessful runs have left in the targets of a new one. */
export async function leftoversBefore(pipelineId: string, next: RunSubject): Promise<RunWarning[]> {
  await syncRunningRuns();
  const warnings: RunWarning[] = [];
  for (const stored of await runsWithLeftovers(pipelineId)) {
    if (leftoverWarnings(next, [stored]).length === 0) continue;
    const succeeded = (await runsAfter(stored.id)).filter(({ progress }) => progress.status === 'succeeded');
    warnings.push(...leftoverWarnings(next, [{ ...stored, progress: await syncRun(stored.id) }, ...succeeded]));
  }
  return warnings;
}
