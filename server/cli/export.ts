import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { Workbench } from '@/server/workbench/workbench';
import { parseAssignments } from './assignments';
import { EXIT } from './exit';
import { findConnections } from './find-connections';
import { readPipelineFile, withNodeName } from './pipeline-file';
import { printable } from './progress-display';

export type ExportOptions = { connection?: string[]; param?: string[] };

/** `millrace export`. Gives the exit code. */
export async function exportFile(given: string, options: ExportOptions): Promise<number> {
  const { document } = readPipelineFile(given);
  const parameters = parseAssignments('--param', 'VALUE', options.param);
  const connections = await findConnections(document, parseAssignments('--connection', 'URL', options.connection));
  const folder = await mkdtemp(path.join(tmpdir(), 'millrace-export-'));
  const workbench = await Workbench.open(folder, { base: path.dirname(path.resolve(given)), allowed: 'anywhere' });
  try {
    const { text, problems } = await workbench.ask(
      'sparkJob',
      { document, parameters },
      connections,
      new AbortController().signal,
    );
    for (const problem of problems)
      console.error(
        printable(`${problem.severity === 'warning' ? 'Warning: ' : ''}${withNodeName(document, problem)}`),
      );
    if (text === undefined) return EXIT.invalid;
    process.stdout.write(text);
    return EXIT.done;
  } finally {
    await workbench.close();
    await rm(folder, { recursive: true, force: true });
  }
}
