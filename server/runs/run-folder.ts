// A run is a folder under the home: what was asked, its journal, its progress, its log and its data.
import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, rmSync } from 'node:fs';
import path from 'node:path';
import { invalid } from '@/lib/errors';
import type { PipelineDocument } from '@/lib/pipeline/document';
import { withAftermath } from '@/lib/runs/aftermath';
import { idleProgress, stopped, type NodeProgress, type RunProgress } from '@/lib/runs/progress';
import { isCurrent, upgradeProgress, type StoredProgress } from '@/lib/runs/upgrade-progress';
import { replaceFile, syncFolder } from '@/server/durable';
import { checkJournalFormat, readJournal } from '@/server/engines/journal';
import type { FileAccess } from '@/server/file-access';
import { homePath } from '@/server/home';
import { parseMovable, stringifyMovable } from '@/server/movable-json';
import { checkStoredFormat } from '@/server/stored-format';
import { isGivenUp, lastJournaledAt, withJournal } from './journaled-progress';
import { isOwned } from './owner';
import { readMark } from './supersession-mark';

/** Of the request and the progress. The journal has its own. */
const FORMAT = 1;
const KILLED =
  'The process of this run ended without finishing: it was killed, ran out of memory, or the machine stopped.';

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
  const progress = { ...idleProgress('running', Date.now()), nodes: Object.fromEntries(nodes) };
  writeProgress(id, withJournal(progress, request, new Map()));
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
  const progress = ownProgress(id);
  if (!progress.error) return progress;
  const { supersededBy, supersededReason } = readMark(runPath(id));
  if (supersededBy === progress.supersededBy) return progress;
  return withAftermath({ ...progress, supersededBy, supersededReason }, readRequest(id).document);
}

function ownProgress(id: string): RunProgress {
  // The owner is looked at first: a process that finishes in between has written its last word by then.
  const isAlive = isOwned(runPath(id));
  const stored = lastWritten(id);
  const isKilled = stored.status === 'running' && !isAlive;
  if (isCurrent(stored) && !isKilled) return stored;
  const interruption = {
    status: 'interrupted',
    error: { message: KILLED, severity: 'error' },
    ending: { cause: KILLED },
    resumable: true,
  } as const;
  const progress = isKilled ? { ...stored, ...interruption } : stored;
  try {
    return reconstructed(id, progress);
  } catch {
    // The request or the journal is damaged, or a newer release wrote it.
    const known = upgradeProgress(progress);
    return isKilled ? { ...stopped(known), published: 'unknown' } : known;
  }
}

/** Completes the last report of a run that was killed, or of one from release 0.1.0. */
function reconstructed(id: string, stored: StoredProgress): RunProgress {
  const request = readRequest(id);
  const progress = upgradeProgress(stored, request);
  // Release 0.1.0 erased the journal's steps when it discarded a run, so an empty journal is no evidence.
  if (!progress.resumable) return withAftermath(progress, request.document);
  const steps = readJournal(journalPath(id));
  const { startedAt, finishedAt = startedAt, activeSpans = [{ from: startedAt, to: finishedAt }] } = progress;
  const spans = activeSpans.map((span) =>
    span === activeSpans.at(-1) ? { ...span, to: Math.max(span.to, lastJournaledAt(steps)) } : span,
  );
  const known = withJournal({ ...progress, activeSpans: spans, resumable: !isGivenUp(steps) }, request, steps);
  return withAftermath(stopped(known), request.document);
}

function lastWritten(id: string): StoredProgress {
  try {
    return parseMovable(readFileSync(runPath(id, 'progress.json'), 'utf8'));
  } catch {
    // Progress is not synced while a run goes on, so a power cut can leave it empty. The journal is what counts.
    return { ...idleProgress('running', parseInt(id, 36)), activeSpans: undefined };
  }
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
