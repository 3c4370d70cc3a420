import { existsSync, readFileSync, rmSync } from 'node:fs';
import path from 'node:path';
import { redactor } from '@/lib/connections/redactor';
import { settingsIn, type SparkEngine } from '@/lib/engines/spark';
import { kindOf, messageOf, MillraceError, problemOf, type ErrorKind } from '@/lib/errors';
import { formatDuration } from '@/lib/format';
import { hasIncrementalSource } from '@/lib/nodes/incremental-fields';
import { declarationOf } from '@/lib/nodes/registry';
import { resolveParameters } from '@/lib/pipeline/parameters';
import type { LogEntry, RunProgress } from '@/lib/runs/progress';
import { Journal } from '@/server/engines/journal';
import type { Run } from '@/server/engines/run';
import { discardPipeline, mayHaveChangedTargets, runPipeline, type Outcome } from '@/server/engines/run-pipeline';
import { Tracker } from '@/server/engines/tracker';
import type { Connections } from '@/server/plan/connectors';
import { claim, release } from './owner';
import { holdPositions, positionsFolder } from './positions';
import { appendLog, readProgress, readRequest, runPath, stopNodes, writeProgress } from './run-folder';

/** Replacing the file of progress waits for the disk, so it is done less often when nobody watches. */
const REPORT_MILLISECONDS = { live: 150, unwatched: 500 };

export interface Watcher {
  live: boolean;
  /** Cancels the run, as a `cancel` file in its folder does. */
  signal?: AbortSignal;
  onProgress?(progress: RunProgress): void;
  onLog?(entry: LogEntry): void;
}

export type RunResult = { progress: RunProgress; errorKind?: ErrorKind };

/** Carries out a recorded run, or the rest of it, in this process. The app and the command line both come here. */
export async function executeRun(
  id: string,
  connections: Connections,
  watcher: Watcher,
  engine?: SparkEngine,
): Promise<RunResult> {
  claim(runPath(id), process.pid);
  const { document, scope } = readRequest(id);
  const startedAt = readProgress(id)?.startedAt ?? Date.now();
  const cancel = new AbortController();
  const signal = AbortSignal.any([cancel.signal, ...(watcher.signal ? [watcher.signal] : [])]);
  const tracker = new Tracker(Object.keys(document.nodes));
  const redact = redactor(connections, Object.values(settingsIn(engine?.secretSettings ?? '')));
  const log = logger(id, redact, watcher);
  const spark = engine && { engine, name: document.name, folder: sparkFolder(id) };

  function current(): RunProgress {
    const nodes = tracker.snapshot();
    const sinks = Object.entries(nodes).filter(
      ([node]) => declarationOf(document.nodes[node]?.type ?? '')?.role === 'sink',
    );
    return {
      status: 'running',
      startedAt,
      nodes,
      rowsWritten: sinks.reduce((sum, [, { rows }]) => sum + rows, 0),
      resumable: false,
      sparkUi: tracker.sparkUi,
    };
  }
  function report(): void {
    if (existsSync(runPath(id, 'cancel'))) cancel.abort(new Error(readFileSync(runPath(id, 'cancel'), 'utf8')));
    const progress = current();
    watcher.onProgress?.(progress);
    bestEffort(() => writeProgress(id, progress));
  }

  report();
  const timer = setInterval(report, REPORT_MILLISECONDS[watcher.live ? 'live' : 'unwatched']);
  if (existsSync(runPath(id, 'journal.jsonl')))
    log({ level: 'info', message: 'Resuming. Finished partitions and chunks are not done again.' });
  const outcome = await withRun(id, { connections, spark, tracker, log, signal, live: watcher.live }, async (run) => {
    if (hasIncrementalSource(document)) await holdPositions(scope, id, (holder) => supersede(holder, connections));
    return runPipeline(run, document);
  }).catch((error: unknown): Outcome => ({ succeeded: false, error, resumable: false, changedTargets: false }));
  clearInterval(timer);
  if (outcome.succeeded || !outcome.resumable) removeData(id);

  let progress: RunProgress = { ...current(), status: 'succeeded', finishedAt: Date.now() };
  if (outcome.succeeded) log({ level: 'info', message: `Finished in ${formatDuration(Date.now() - startedAt)}.` });
  else {
    const failure = cancel.signal.aborted ? messageOf(cancel.signal.reason) : '';
    const problem = problemOf(signal.aborted ? new MillraceError(failure || 'The run was cancelled.') : outcome.error);
    const error = {
      ...problem,
      message: `${asSentence(redact(problem.message))} ${aftermath(outcome)}`,
    };
    const status = signal.aborted && !failure ? 'cancelled' : 'failed';
    progress = {
      ...progress,
      status,
      error,
      resumable: outcome.resumable,
      nodes: stopNodes(progress.nodes, error.node),
    };
    if (!outcome.changedTargets) progress.rowsWritten = 0;
    log({ level: 'error', node: error.node, message: error.message });
    if (process.env.MILLRACE_DEBUG) console.error(outcome.error);
  }
  writeProgress(id, progress);
  return { progress, errorKind: outcome.succeeded ? undefined : kindOf(outcome.error) };
}

/** Drops a resumable run's staging areas and data for good. Says whether it had changed any target. */
export async function executeDiscard(
  id: string,
  connections: Connections,
  { onlyUntouched = false } = {},
): Promise<boolean> {
  const before = readProgress(id);
  if (!before?.resumable) return false;
  claim(runPath(id), process.pid);
  try {
    const log = logger(id, redactor(connections), { live: false });
    const idle = { connections, log, tracker: new Tracker([]), signal: new AbortController().signal, live: false };
    const { document } = readRequest(id);
    const changedTargets = await withRun(id, idle, async (run) => mayHaveChangedTargets(run, document));
    if (changedTargets && onlyUntouched) return true;
    await withRun(id, idle, (run) => discardPipeline(run, document));
    removeData(id);
    log({ level: 'info', message: 'Discarded. The run can no longer be resumed.' });
    writeProgress(id, { ...before, resumable: false });
    return changedTargets;
  } finally {
    release(runPath(id));
  }
}

/** An unfinished incremental run gives way to a new one, which reads its rows too, unless some may have been loaded. */
async function supersede(id: string, connections: Connections): Promise<void> {
  if (!(await executeDiscard(id, connections, { onlyUntouched: true }))) return;
  throw new MillraceError(
    'An earlier run stopped while it was publishing, and this one would load its rows again. Resume that run first.',
  );
}

async function withRun<Result>(
  id: string,
  given: Omit<Run, 'folder' | 'journal' | 'parameters' | 'files' | 'positions'>,
  use: (run: Run) => Promise<Result>,
): Promise<Result> {
  const { document, parameters, files, scope } = readRequest(id);
  const values = resolveParameters(document.parameters, parameters);
  const journal = new Journal(runPath(id, 'journal.jsonl'));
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

function sparkFolder(id: string): string {
  const shared = readRequest(id).engine?.sharedFolder;
  return shared ? path.join(shared, `millrace-${id}`) : runPath(id, 'data', 'spark');
}

function removeData(id: string): void {
  for (const folder of [sparkFolder(id), runPath(id, 'data')])
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
}

function logger(id: string, redact: (text: string) => string, watcher: Watcher): Run['log'] {
  return (draft) => {
    const entry = { at: Date.now(), ...draft, message: redact(draft.message) };
    watcher.onLog?.(entry);
    bestEffort(() => appendLog(id, entry));
  };
}

/** A full disk must fail the run where it writes data, with a clear error, and not in a timer. */
function bestEffort(write: () => void): void {
  try {
    write();
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ENOSPC') throw error;
  }
}

function asSentence(message: string): string {
  return /[.?!]$/.test(message.trim()) ? message.trim() : `${message.trim()}.`;
}

function aftermath({ changedTargets, resumable }: Outcome & { succeeded: false }): string {
  if (changedTargets)
    return 'Part of the run may have reached its targets: resume it, rather than run it again, so that no row is doubled.';
  return resumable ? 'Nothing was written, and the run can be resumed.' : 'Nothing was written.';
}
