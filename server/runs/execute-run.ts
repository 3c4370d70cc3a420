import { existsSync, readFileSync } from 'node:fs';
import { redactor } from '@/lib/connections/redactor';
import { settingsIn, type SparkEngine } from '@/lib/engines/spark';
import { kindOf, messageOf, MillraceError, problemOf, type ErrorKind } from '@/lib/errors';
import { formatDuration } from '@/lib/format';
import { hasIncrementalSource } from '@/lib/nodes/incremental-fields';
import { declarationOf } from '@/lib/nodes/registry';
import type { LogEntry, RunProgress } from '@/lib/runs/progress';
import { runPipeline, type Outcome } from '@/server/engines/run-pipeline';
import { Tracker } from '@/server/engines/tracker';
import type { Connections } from '@/server/plan/connectors';
import { executeDiscard } from './execute-discard';
import { claim } from './owner';
import { holdPositions } from './positions';
import {
  checkRunFormat,
  journalPath,
  readProgress,
  readRequest,
  removeData,
  runPath,
  sparkFolder,
  stopped,
  unlessDiskIsFull,
  writeProgress,
} from './run-folder';
import { logger } from './run-log';
import { withRun } from './with-run';

/** Replacing the file of progress waits for the disk, so it is done less often when nobody watches. */
const REPORT_MILLISECONDS = { live: 150, unwatched: 500 };

interface Watcher {
  live: boolean;
  /** Cancels the run, as a `cancel` file in its folder does. */
  signal?: AbortSignal;
  onProgress?(progress: RunProgress): void;
  onLog?(entry: LogEntry): void;
}

type RunResult = { progress: RunProgress; errorKind?: ErrorKind };

/** Carries out a recorded run, or the rest of it, in this process. The app and the command line both come here. */
export async function executeRun(
  id: string,
  connections: Connections,
  watcher: Watcher,
  engine?: SparkEngine,
): Promise<RunResult> {
  checkRunFormat(id);
  claim(runPath(id), process.pid);
  const { document, scope } = readRequest(id);
  const startedAt = readProgress(id)?.startedAt ?? Date.now();
  const cancel = new AbortController();
  const signal = AbortSignal.any([cancel.signal, ...(watcher.signal ? [watcher.signal] : [])]);
  const tracker = new Tracker(Object.keys(document.nodes));
  const redact = redactor(connections, Object.values(settingsIn(engine?.secretSettings ?? '')));
  const log = logger(id, redact, watcher.onLog);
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
    unlessDiskIsFull(() => writeProgress(id, progress));
  }

  report();
  const timer = setInterval(report, REPORT_MILLISECONDS[watcher.live ? 'live' : 'unwatched']);
  if (existsSync(journalPath(id)))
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
      ...stopped(progress, error.node),
    };
    log({ level: 'error', node: error.node, message: error.message });
    if (process.env.MILLRACE_DEBUG) console.error(outcome.error);
  }
  writeProgress(id, progress);
  return { progress, errorKind: outcome.succeeded ? undefined : kindOf(outcome.error) };
}

/** An unfinished incremental run gives way to a new one, which reads its rows too, unless some may have been loaded. */
async function supersede(id: string, connections: Connections): Promise<void> {
  if (!(await executeDiscard(id, connections, { onlyUntouched: true }))) return;
  throw new MillraceError(
    'An earlier run stopped while it was publishing, and this one would load its rows again. Resume that run first.',
  );
}

function asSentence(message: string): string {
  return /[.?!]$/.test(message.trim()) ? message.trim() : `${message.trim()}.`;
}

function aftermath({ changedTargets, resumable }: Outcome & { succeeded: false }): string {
  if (changedTargets)
    return 'Part of the run may have reached its targets: resume it, rather than run it again, so that no row is doubled.';
  return resumable ? 'Nothing was written, and the run can be resumed.' : 'Nothing was written.';
}
