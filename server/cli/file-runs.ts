// The command line keeps a file's runs only while they are unfinished.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { serializeDocument } from '@/lib/pipeline/document';
import { resolveParameters } from '@/lib/pipeline/parameters';
import { syncFolder } from '@/server/durable';
import { homePath } from '@/server/home';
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

export function removeFileRun(file: string, id: string): void {
  rmSync(path.join(indexOf(file), id), { force: true });
  removeRun(id);
}

type FileRun = { id: string; request: RunRequest; running: boolean };

/** Newest first. */
export function unfinishedRuns(file: string): FileRun[] {
  const ids = existsSync(indexOf(file)) ? readdirSync(indexOf(file)).sort().reverse() : [];
  return ids.flatMap((id) => {
    checkRunFormat(id);
    const progress = readProgress(id);
    const running = progress?.status === 'running';
    if (running || progress?.resumable) return [{ id, running, request: readRequest(id) }];
    removeFileRun(file, id);
    return [];
  });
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
