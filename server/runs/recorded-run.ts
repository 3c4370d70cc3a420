// Starts and steers the runs that the app keeps a history of.
import type { ParsedActionInput } from '@/lib/api/actions';
import type { RunTrigger } from '@/lib/api/runs';
import { MillraceError } from '@/lib/errors';
import { connectionsOf } from '@/lib/pipeline/connections-of';
import { resolveParameters } from '@/lib/pipeline/parameters';
import { changesMade } from '@/lib/runs/aftermath';
import { hasLeftRows, isUnfinished } from '@/lib/runs/progress';
import { warningLine } from '@/lib/runs/run-warnings';
import { appFileAccess } from '@/server/allowed-folders';
import { HttpError } from '@/server/http-error';
import { log } from '@/server/log';
import { openConnections } from '@/server/store/connections';
import { openEngine } from '@/server/store/engines';
import { getPipeline } from '@/server/store/pipelines';
import { storedRun } from '@/server/store/runs';
import { versionOf } from '@/server/store/versions';
import { syncRun } from './history';
import { discardRun, launchRun } from './launch';
import { endedProgress, enqueueRun } from './queue';
import { createRun, readProgress } from './run-folder';
import { appendLog } from './run-log';
import { leftoversBefore } from './start-warnings';

export async function startRecordedRun(
  request: Omit<ParsedActionInput<'startRun'>, 'repeats' | 'accepted'>,
  trigger: RunTrigger = 'manual',
): Promise<{ id: string }> {
  const { pipelineId, document } = request;
  await getPipeline(pipelineId);
  const values = resolveParameters(document.parameters, request.parameters);
  const parameters = Object.fromEntries([...values].map(([name, { text }]) => [name, text]));
  const version = await versionOf(pipelineId, document);
  const engine = (await openEngine(request.engine))?.name;
  return { id: (await enqueueRun({ pipelineId, version, document, parameters, trigger, engine })) ?? '' };
}

/** Starts a queued run's process, with the connections as they are now. `ended` settles when the process does. */
export async function launchRecordedRun(id: string): Promise<{ ended: Promise<void> }> {
  const { document, parameters, pipelineId, engine: name } = await storedRun(id);
  const spark = await openEngine(name);
  const engine = spark && { name: spark.name, sharedFolder: spark.sharedFolder };
  const connections = await openConnections(connectionsOf(document));
  if (!readProgress(id)) {
    // Without its positions, it would load again what has been loaded.
    if (pipelineId === undefined) throw new MillraceError('Its pipeline has been deleted.');
    const warnings = await leftoversBefore(pipelineId, { document, parameters });
    createRun({ document, parameters, engine, files: appFileAccess(), scope: pipelineId }, id);
    for (const message of warnings.filter(({ blocks }) => !blocks).map(warningLine)) {
      appendLog(id, { at: Date.now(), level: 'warning', message });
      log.warn({ runId: id }, message);
    }
  }
  return { ended: launchRun(id, connections, spark) };
}

/**
 * With `onlyUntouched`, a run that may have changed a target stays as it is. Without `force`, one whose rows would stay
 * in a target is refused.
 */
export async function discardRecordedRun(id: string, { onlyUntouched = false, force = true } = {}): Promise<void> {
  const { document } = await storedRun(id);
  const progress = await endedProgress(id);
  if (!isUnfinished(progress) || !readProgress(id)) throw new MillraceError('This run has nothing left to discard.');
  if (hasLeftRows(progress) && !force)
    throw new HttpError(409, `A discard takes nothing back. ${changesMade(progress, document).join(' ')}`);
  const connections = await openConnections(connectionsOf(document));
  // Even one that fails may have ended the chance of a resume.
  await discardRun(id, connections, onlyUntouched).finally(() => syncRun(id));
}
