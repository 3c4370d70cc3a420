import { resolveParameters } from '@/lib/pipeline/parameters';
import { Journal } from '@/server/engines/journal';
import type { Run } from '@/server/engines/run';
import { positionsFolder } from './positions';
import { journalPath, readRequest, runPath } from './run-folder';

/** Opens a run's folder as the engine sees it. */
export async function withRun<Result>(
  id: string,
  given: Omit<Run, 'folder' | 'journal' | 'parameters' | 'files' | 'positions'>,
  use: (run: Run) => Promise<Result>,
): Promise<Result> {
  const { document, parameters, files, scope } = readRequest(id);
  const values = resolveParameters(document.parameters, parameters);
  const journal = new Journal(journalPath(id));
  try {
    return await use({
      ...given,
      journal,
      files,
      parameters: values,
      folder: runPath(id, 'data'),
      positions: positionsFolder(scope),
    });
  } finally {
    journal.close();
  }
}
