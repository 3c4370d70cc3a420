// A run is a folder under the home: what was asked, its journal, its progress, its log and its data.
import { randomBytes } from 'node:crypto';
import { appendFileSync, existsSync, mkdirSync, readFileSync, rmSync } from 'node:fs';
import path from 'node:path';
import { MillraceError } from '@/lib/errors';
import type { PipelineDocument } from '@/lib/pipeline/document';
import type { LogEntry, NodeProgress, RunProgress } from '@/lib/runs/progress';
import { replaceFile, syncFolder } from '@/server/durable';
import type { FileAccess } from '@/server/file-access';
import { homePath } from '@/server/home';
import { isOwned } from './owner';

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
  if (!/^[\w-]+$/.test(id)) throw new MillraceError('There is no such run.', { kind: 'invalid' });
  return homePath('runs', id, ...parts);
}

/** Ids sort by the time at which they were made. */
export function newRunId(): string {
  return `${Date.now().toString(36)}-${randomBytes(4).toString('hex')}`;
}

export function createRun(request: RunRequest, id = newRunId()): string {
  mkdirSync(runPath(id), { recursive: true, mode: 0o700 });
  replaceFile(runPath(id, 'request.json'), JSON.stringify(request), { sync: true });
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
  return JSON.parse(readFileSync(runPath(id, 'request.json'), 'utf8')) as RunRequest;
}

export function writeProgress(id: string, progress: RunProgress): void {
  replaceFile(runPath(id, 'progress.json'), JSON.stringify(progress), { sync: progress.status !== 'running' });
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
    nodes: stopNodes(progress.nodes),
    error: { message, severity: 'error' },
    resumable: true,
  };
}

function lastWritten(id: string): RunProgress {
  try {
    return JSON.parse(readFileSync(runPath(id, 'progress.json'), 'utf8')) as RunProgress;
  } catch {
    // Progress is not synced while a run goes on, so a power cut can leave it empty. The journal is what counts.
    return { status: 'running', startedAt: parseInt(id, 36), nodes: {}, rowsWritten: 0, resumable: false };
  }
}

/** The nodes of a run that has ended early. */
export function stopNodes(nodes: RunProgress['nodes'], failed?: string): RunProgress['nodes'] {
  return Object.fromEntries(
    Object.entries(nodes).map(([id, { secondsLeft, ...node }]) => {
      const state = id === failed ? 'failed' : ['running', 'publishing'].includes(node.state) ? 'stopped' : node.state;
      return [id, { ...node, state }];
    }),
  );
}

export function appendLog(id: string, entry: LogEntry): void {
  appendFileSync(runPath(id, 'log.jsonl'), `${JSON.stringify(entry)}\n`);
}

/** The entries from a byte offset on, and the offset to ask for next time. */
export function readLog(id: string, offset = 0): { entries: LogEntry[]; offset: number } {
  const file = runPath(id, 'log.jsonl');
  const bytes = existsSync(file) ? readFileSync(file).subarray(offset) : Buffer.alloc(0);
  const whole = bytes.subarray(0, bytes.lastIndexOf('\n') + 1);
  const entries = whole
    .toString()
    .split('\n')
    .flatMap((line) => {
      try {
        return [JSON.parse(line) as LogEntry];
      } catch {
        // The empty last line, or one that a crash cut short.
        return [];
      }
    });
  return { entries, offset: offset + whole.length };
}

export function removeRun(id: string): void {
  // Without its request a half-removed folder is no run at all.
  rmSync(runPath(id, 'request.json'), { force: true });
  rmSync(runPath(id), { recursive: true, force: true });
}
