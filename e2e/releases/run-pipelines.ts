import { cpSync, readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { launch } from '@/e2e/servers/launch.js';
import { runFileHere } from '@/e2e/support/run-file-here';
import { connectionsOf } from '@/lib/pipeline/connections-of';
import { readPipelineFile } from '@/server/cli/pipeline-file';
import { releasePath } from './release';

/** Its settings need a server that no test has, so it is checked and not run. */
const NOT_RUN = 'clusters.json';

export const pipelinesOf = (release: string) =>
  readdirSync(releasePath(release, 'pipelines')).filter((name) => name.endsWith('.json'));

/**
 * Runs a copy of one of a release's pipeline files, and gives the text of each file that it has put in `output/`.
 * A connection is named after its kind, and gets a server from `start`.
 */
export async function outputOf(
  release: string,
  name: string,
  folder: string,
  start: (kind: string) => Promise<{ url: string; stop?: () => Promise<void> }> = launch,
): Promise<Record<string, string>> {
  cpSync(releasePath(release, 'pipelines'), folder, { recursive: true });
  const file = path.join(folder, name);
  const [kind] = connectionsOf(readPipelineFile(file).document);
  if (name === NOT_RUN) return {};
  const server = kind === undefined ? undefined : await start(kind);
  await runFileHere(file, kind && server ? { [kind]: server.url } : {}).finally(server?.stop);
  const written = readdirSync(path.join(folder, 'output')).sort();
  return Object.fromEntries(written.map((each) => [each, readFileSync(path.join(folder, 'output', each), 'utf8')]));
}
