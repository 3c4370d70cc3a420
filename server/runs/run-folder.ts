// A run is a folder under the home: what was asked, its journal, its progress, its log and its data.
import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, rmSync } from 'node:fs';
import path from 'node:path';
import { invalid } from '@/lib/errors';
import type { PipelineDocument } from '@/lib/pipeline/document';
import type { NodeProgress, RunProgress } from '@/lib/runs/progress';
import { replaceFile, syncFolder } from '@/server/durable';
import { checkJournalFormat } from '@/server/engines/journal';
import type { FileAccess } from '@/server/file-access';
import { homePath } from '@/server/home';
import { parseMovable, stringifyMovable } from '@/server/movable-json';
import { checkStoredFormat } from '@/server/stored-format';
import { isOwned } from './owner';

/** Of the request and the progress. The journal has its own. */
const FORMAT = 1;

/** It holds no secret: connections are handed to the runner afresh each time. */
export interface RunRequest {
  document: PipelineDocument;
  parameters: Record<string, string>;
  files: FileAccess;
  /** Whose positions its incremental sources use: see `positionsFolder`. */
  scope: string;
  /** Without one it runs on this machine. The engine's settings, like connections, are handed over afresh. */
  engine?: { name: string; sharedFolder?: string };
}

export function runPath(id: string, ...parts: string[]): string {
  if (!/^[\w-]+$/.test(id)) throw invalid('There is no such run.');
  return homePath('runs', id, ...parts);
}

export const journalPath = (id: string) => runPath(id, 'journal.jsonl');

/** Ids sort by the time at which they were made. */
export function newRunId(): string {
  return `${Date.now().toString(36)}-${randomBytes(4).toString('hex')}`;
}

export function createRun(request: RunRequest, id = newRunId()): string {
  mkdirSync(runPath(id), { recursive: true, mode: 0o700 });
  // A path in the document is the user's own text, and stays as it is when the home moves.
  const files: unknown = JSON.parse(stringifyMovable(request.files));
  replaceFile(runPath(id, 'request.json'), JSON.stringify({ format: FORMAT, ...request, files }), { sync: true });
  const nodes = Object.keys(request.document.nodes).map((node): [string, NodeProgress] => [
    node,
    { state: 'waiting', rows: 0 },
  ]);
  writeProgress(id, {
    status: 'running',
    startedAt: Date.now(),
    nodes: Object.fromEntries(nodes),
    rowsWritten: 0,
    resumable: false,
  });
  syncFolder(path.dirname(runPath(id)));
  return id;
}

export function readRequest(id: string): RunRequest {
  const text = readFileSync(runPath(id, 'request.json'), 'utf8');
  const { format, ...request } = JSON.parse(text) as RunRequest & { format: unknown };
  checkStoredFormat(`The run in ${runPath(id)}`, format, FORMAT);
  return { ...request, files: parseMovable(JSON.stringify(request.files)) };
}

/** Comes before anything that changes a run's folder. */
export function checkRunFormat(id: string): void {
  if (existsSync(runPath(id, 'request.json'))) readRequest(id);
  checkJournalFormat(journalPath(id));
}

export function writeProgress(id: string, progress: RunProgress): void {
  replaceFile(runPath(id, 'progress.json'), stringifyMovable(progress), { sync: progress.status !== 'running' });
}

export function readProgress(id: string): RunProgress | undefined {
  if (!existsSync(runPath(id, 'request.json'))) return undefined;
  // The owner is looked at first: a process that finishes in between has written its last word by then.
  const isAlive = isOwned(runPath(id));
  const progress = lastWritten(id);
  if (progress.status !== 'running' || isAlive) return progress;
  const message =
    'The process of this run ended without finishing: it was killed, ran out of memory, or the machine stopped. The run can be resumed.';
  return {
    ...progress,
    status: 'interrupted',
    ...stopped(progress),
    error: { message, severity: 'error' },
    resumable: true,
  };
}

function lastWritten(id: string): RunProgress {
  try {
    return parseMovable(readFileSync(runPath(id, 'progress.json'), 'utf8'));
  } catch {
    // Progress is not synced while a run goes on, so a power cut can leave it empty. The journal is what counts.
    return { status: 'running', startedAt: parseInt(id, 36), nodes: {}, rowsWritten: 0, resumable: false };
  }
}

/** The figures of a run that has ended early. Rows that were only staged have not been written. */
export function stopped(progress: RunProgress, failed?: string): Pick<RunProgress, 'nodes' | 'rowsWritten'> {
  const nodes = Object.entries(progress.nodes).map(([id, { secondsLeft, ...node }]): [string, NodeProgress] => {
    const state = id === failed ? 'failed' : ['running', 'publishing'].includes(node.state) ? 'stopped' : node.state;
    return [id, { ...node, state }];
  });
  // Only a target has a guarantee.
  const published = nodes.filter(([, { state, guarantee }]) => state === 'done' && guarantee !== undefined);
  return { nodes: Object.fromEntries(nodes), rowsWritten: published.reduce((sum, [, { rows }]) => sum + rows, 0) };
}

/** Where Spark keeps the run's data. */
export function sparkFolder(id: string): string {
  const shared = readRequest(id).engine?.sharedFolder;
  return shared ? path.join(shared, `millrace-${id}`) : runPath(id, 'data', 'spark');
}

export function removeData(id: string): void {
  for (const folder of [sparkFolder(id), runPath(id, 'data')])
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
}

export function removeRun(id: string): void {
  checkRunFormat(id);
  // Without its request a half-removed folder is no run at all.
  rmSync(runPath(id, 'request.json'), { force: true });
  rmSync(runPath(id), { recursive: true, force: true });
}

/** A full disk must fail the run where it writes data, with a clear error, and not in a timer. */
export function unlessDiskIsFull(write: () => void): void {
  try {
    write();
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ENOSPC') throw error;
  }
}
