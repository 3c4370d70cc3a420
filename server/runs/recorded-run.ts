// Starts and steers the runs that the app keeps a history of.
import type { ParsedActionInput } from '@/lib/api/actions';
import type { Connection } from '@/lib/connections/declaration';
import { MillraceError, messageOf } from '@/lib/errors';
import { connectionsOf } from '@/lib/pipeline/connections-of';
import { resolveParameters } from '@/lib/pipeline/parameters';
import { appFileAccess } from '@/server/file-access';
import { openConnections } from '@/server/store/connections';
import { getPipeline } from '@/server/store/pipelines';
import { insertRun, storedRun } from '@/server/store/runs';
import { versionOf } from '@/server/store/versions';
import { syncRun } from './history';
import { cancelRun, discardRun, launchRun } from './launch';
import { createRun, readProgress, removeRun } from './run-folder';

export async function startRecordedRun(request: ParsedActionInput<'startRun'>): Promise<{ id: string }> {
  const { pipelineId, document } = request;
  await getPipeline(pipelineId);
  const values = resolveParameters(document.parameters, request.parameters);
  const parameters = Object.fromEntries([...values].map(([name, { text }]) => [name, text]));
  const connections = await openConnections(connectionsOf(document));
  const version = await versionOf(pipelineId, document);

  const id = createRun({ document, parameters, files: appFileAccess(), scope: pipelineId });
  try {
    await insertRun({ id, pipelineId, version, document, parameters });
  } catch (error) {
    removeRun(id);
    throw error;
  }
  await launch(id, connections);
  return { id };
}

export async function cancelRecordedRun(id: string): Promise<void> {
  if ((await syncRun(id)).status === 'running') cancelRun(id);
}

export async function resumeRecordedRun(id: string): Promise<void> {
  const connections = await connectionsFor(id);
  requireResumable(id);
  await launch(id, connections);
}

export async function discardRecordedRun(id: string): Promise<void> {
  const connections = await connectionsFor(id);
  requireResumable(id);
  await discardRun(id, connections);
  await syncRun(id);
}

async function connectionsFor(id: string): Promise<Record<string, Connection>> {
  return openConnections(connectionsOf((await storedRun(id)).document));
}

/** Call it with no wait before the launch, so that of two clicks only one gets through. */
function requireResumable(id: string): void {
  const progress = readProgress(id);
  if (progress?.status === 'running') throw new MillraceError('This run is under way.');
  if (!progress?.resumable) throw new MillraceError('This run has nothing left to resume. Run the pipeline afresh.');
}

async function launch(id: string, connections: Record<string, Connection>): Promise<void> {
  launchRun(id, connections)
    .finally(() => syncRun(id))
    .catch((error: unknown) => console.error(`Run ${id}: ${messageOf(error)}`));
  await syncRun(id);
}
