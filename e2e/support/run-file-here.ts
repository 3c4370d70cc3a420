import path from 'node:path';
import { connectionFromUrl } from '@/lib/connections/registry';
import { fileScope } from '@/server/cli/file-runs';
import { readPipelineFile, withNodeName } from '@/server/cli/pipeline-file';
import { executeRun } from '@/server/runs/execute-run';
import { createRun } from '@/server/runs/run-folder';

/** Runs a pipeline file as `millrace run` does, but in this process. Throws unless it succeeds. */
export async function runFileHere(given: string, urls: Record<string, string> = {}): Promise<void> {
  const { file, document } = readPipelineFile(given);
  const files = { base: path.dirname(file), allowed: 'anywhere' as const };
  const id = createRun({ document, parameters: {}, scope: fileScope(file), files });
  const connections = Object.fromEntries(Object.entries(urls).map(([name, url]) => [name, connectionFromUrl(url)]));
  const { error } = (await executeRun(id, connections, { live: false })).progress;
  if (error) throw new Error(`${path.basename(file)}: ${withNodeName(document, error)}`);
}
