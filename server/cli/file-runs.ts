// The command line keeps a file's runs only while they are unfinished, or have left rows that a new run could double.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { serializeDocument } from '@/lib/pipeline/document';
import { resolveParameters } from '@/lib/pipeline/parameters';
import { hasLeftRows, isUnfinished, type RunProgress } from '@/lib/runs/progress';
import { leftoverWarnings } from '@/lib/runs/run-warnings';
import type { KnownRun } from '@/lib/runs/shared-targets';
import { syncFolder } from '@/server/durable';
import { homePath } from '@/server/home';
import type { Connections } from '@/server/plan/connectors';
import { executeDiscard } from '@/server/runs/execute-discard';
import { claim } from '@/server/runs/owner';
import {
  checkRunFormat,
  createRun,
  readProgress,
  readRequest,
  removeRun,
  runPath,
  type RunRequest,
} from '@/server/runs/run-folder';
import { markIfSuperseded } from '@/server/runs/supersede';

/** What a pipeline file's runs and positions are kept under. */
export function fileScope(file: string): string {
  return createHash('sha256').update(file).digest('hex').slice(0, 32);
}

const indexOf = (file: string) => homePath('file-runs', fileScope(file));

export function createFileRun(file: string, request: RunRequest): string {
  const id = createRun(request);
  // Claimed before it is listed, or another call could take it for a run that has died.
  claim(runPath(id), process.pid);
  mkdirSync(indexOf(file), { recursive: true });
  writeFileSync(path.join(indexOf(file), id), '');
  syncFolder(indexOf(file));
  return id;
}

export type FileRun = RunRequest & KnownRun;

/** Removes the runs that need not be kept, once those that they supersede are marked. Gives the rest, the newest first. */
export function sweepFileRuns(file: string): FileRun[] {
  const ids = existsSync(indexOf(file)) ? readdirSync(indexOf(file)).sort().reverse() : [];
  const all = ids.flatMap((id) => readFileRun(id) ?? []);
  const kept = all.filter((run) => isKept(run, all));
  const marked = kept.map((run) => {
    const progress = run.progress.resumable && markIfSuperseded(run, all) && readProgress(run.id);
    return progress ? { ...run, progress } : run;
  });
  for (const id of ids.filter((each) => !kept.some((run) => run.id === each))) {
    rmSync(path.join(indexOf(file), id), { force: true });
    removeRun(id);
  }
  return marked;
}

function readFileRun(id: string): FileRun | undefined {
  try {
    checkRunFormat(id);
    const progress = readProgress(id);
    return progress && { ...readRequest(id), id, progress };
  } catch (error) {
    // Another call on the same file has just removed it.
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
    throw error;
  }
}

function isKept(run: FileRun, all: FileRun[]): boolean {
  if (run.progress.status === 'running' || isUnfinished(run.progress)) return true;
  const succeeded = all.filter(({ progress }) => progress.status === 'succeeded');
  return hasLeftRows(run.progress) && leftoverWarnings(run, [run, ...succeeded]).length > 0;
}

/** Gives how the run stands afterwards. */
export async function discardFileRun(
  file: string,
  id: string,
  connections: Connections,
): Promise<RunProgress | undefined> {
  await executeDiscard(id, connections);
  const progress = readProgress(id);
  sweepFileRuns(file);
  return progress;
}

/** Moving or describing nodes changes nothing that a run does. */
export function sameNodes(a: RunRequest, b: RunRequest): boolean {
  const text = ({ document: { format, nodes } }: RunRequest) => serializeDocument({ format, nodes, name: '-' });
  return text(a) === text(b);
}

export function sameParameters(a: RunRequest, b: RunRequest): boolean {
  const text = ({ document, parameters }: RunRequest) =>
    JSON.stringify([...resolveParameters(document.parameters, parameters)].sort(([x], [y]) => (x < y ? -1 : 1)));
  return text(a) === text(b);
}
