// Release 0.1.0 kept no record of the files that it wrote, so each would be taken for an upload. Its runs tell.
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import type { NodeProgress, RunProgress } from '@/lib/runs/progress';
import { fileVersion } from './file-version';
import { homePath } from './home';
import { parseMovable } from './movable-json';
import { isThatOutput } from './run-outputs';
import { recordOutput } from './written-outputs';

/** Looks through the home's runs once, for files that are still as a run left them. */
export function recordEarlierOutputs(): void {
  const done = homePath('written', 'earlier-runs');
  if (existsSync(done)) return;
  for (const id of existsSync(homePath('runs')) ? readdirSync(homePath('runs')) : [])
    for (const { file, startedAt, finishedAt } of nodesOf(id)) {
      if (!file || !finishedAt || !existsSync(file)) continue;
      const stats = statSync(file);
      if (isThatOutput(stats, { from: startedAt, to: finishedAt })) recordOutput(file, { version: fileVersion(stats) });
    }
  mkdirSync(homePath('written'), { recursive: true, mode: 0o700 });
  writeFileSync(done, '');
}

function nodesOf(id: string): NodeProgress[] {
  try {
    return Object.values(parseMovable<RunProgress>(readFileSync(homePath('runs', id, 'progress.json'), 'utf8')).nodes);
  } catch {
    // The run was killed before it had written any progress.
    return [];
  }
}
