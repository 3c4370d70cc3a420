// Starts and steers the runs that the app keeps a history of.
import type { ParsedActionInput } from '@/lib/api/actions';
import type { RunTrigger } from '@/lib/api/runs';
import { MillraceError } from '@/lib/errors';
import { connectionsOf } from '@/lib/pipeline/connections-of';
import { resolveParameters } from '@/lib/pipeline/parameters';
import { appFileAccess } from '@/server/allowed-folders';
import { openConnections } from '@/server/store/connections';
import { openEngine } from '@/server/store/engines';
import { getPipeline } from '@/server/store/pipelines';
import { storedRun } from '@/server/store/runs';
import { versionOf } from '@/server/store/versions';
import { syncRun } from './history';
import { discardRun, launchRun } from './launch';
import { enqueueRun, resumableProgress } from './queue';
import { createRun, readProgress } from './run-folder';

export async function startRecordedRun(
  request: ParsedActionInput<'startRun'>,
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
    createRun({ document, parameters, engine, files: appFileAccess(), scope: pipelineId }, id);
  }
  return { ended: launchRun(id, connections, spark) };
}

/** With `onlyUntouched`, a run that may have changed a target stays resumable. */
export async function discardRecordedRun(id: string, { onlyUntouched = false } = {}): Promise<void> {
  const connections = await openConnections(connectionsOf((await storedRun(id)).document));
  await resumableProgress(id);
  await discardRun(id, connections, onlyUntouched);
  await syncRun(id);
}
