import { existsSync, readFileSync } from 'node:fs';
import { redactor } from '@/lib/connections/redactor';
import { settingsIn, type SparkEngine } from '@/lib/engines/spark';
import { kindOf, messageOf, MillraceError, problemOf, type ErrorKind } from '@/lib/errors';
import { formatDuration } from '@/lib/format';
import { hasIncrementalSource } from '@/lib/nodes/incremental-fields';
import { changesMade, withAftermath } from '@/lib/runs/aftermath';
import { idleProgress, stopped, type LogEntry, type RunProgress } from '@/lib/runs/progress';
import { readJournal } from '@/server/engines/journal';
import { runPipeline, type Outcome } from '@/server/engines/run-pipeline';
import { Tracker } from '@/server/engines/tracker';
import type { Connections } from '@/server/plan/connectors';
import { executeDiscard } from './execute-discard';
import { withJournal } from './journaled-progress';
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
  // Before the claim, after which a killed attempt would read as one that is under way.
  const { startedAt = Date.now(), activeSpans: earlierSpans = [] } = readProgress(id) ?? {};
  claim(runPath(id), process.pid);
  const request = readRequest(id);
  const { document, scope } = request;
  const attemptStartedAt = Date.now();
  let steps = readJournal(journalPath(id));
  const cancel = new AbortController();
  const signal = AbortSignal.any([cancel.signal, ...(watcher.signal ? [watcher.signal] : [])]);
  const tracker = new Tracker(Object.keys(document.nodes));
  const redact = redactor(connections, Object.values(settingsIn(engine?.secretSettings ?? '')));
  const log = logger(id, redact, watcher.onLog);
  const spark = engine && { engine, name: document.name, folder: sparkFolder(id) };

  function current(): RunProgress {
    const activeSpans = [...earlierSpans, { from: attemptStartedAt, to: Date.now() }];
    const reported = { nodes: tracker.snapshot(), sparkUi: tracker.sparkUi, activeSpans };
    return withJournal({ ...idleProgress('running', startedAt), ...reported }, request, steps);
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
    steps = run.journal.steps;
    if (hasIncrementalSource(document)) await holdPositions(scope, id, (holder) => takeOverFrom(holder, connections));
    return runPipeline(run, document);
  }).catch((error: unknown): Outcome => ({ succeeded: false, error, resumable: false, changedTargets: false }));
  clearInterval(timer);
  if (outcome.succeeded || !outcome.resumable) removeData(id);

  let progress: RunProgress = { ...current(), status: 'succeeded', finishedAt: Date.now() };
  if (outcome.succeeded)
    log({ level: 'info', message: `Finished in ${formatDuration(progress.workingMilliseconds ?? 0)}.` });
  else {
    const failure = cancel.signal.aborted ? messageOf(cancel.signal.reason) : '';
    const problem = problemOf(signal.aborted ? new MillraceError(failure || 'The run was cancelled.') : outcome.error);
    const status = signal.aborted && !failure ? 'cancelled' : 'failed';
    const refused = !signal.aborted && kindOf(outcome.error) !== 'transient';
    const ending = { cause: asSentence(redact(problem.message)), refused };
    const { resumable } = outcome;
    progress = withAftermath(stopped({ ...progress, status, error: problem, ending, resumable }), document);
    log({ level: 'error', node: problem.node, message: progress.error?.message ?? ending.cause });
    if (process.env.MILLRACE_DEBUG) console.error(outcome.error);
  }
  writeProgress(id, progress);
  return { progress, errorKind: outcome.succeeded ? undefined : kindOf(outcome.error) };
}

/** An unfinished incremental run gives way to a new one, which reads its rows too, unless some may have been loaded. */
async function takeOverFrom(id: string, connections: Connections): Promise<void> {
  if (!(await executeDiscard(id, connections, { onlyUntouched: true }))) return;
  const earlier = readProgress(id);
  const changes = earlier ? changesMade(earlier, readRequest(id).document).join(' ') : '';
  const wayOut = earlier?.resumable
    ? 'Resume that run first, or discard it.'
    : 'It cannot be resumed. Remove its rows where they would be doubled, and then discard it.';
  throw new MillraceError(
    `An earlier run stopped while it was publishing, and this one would load its rows again. ${changes} ${wayOut}`,
  );
}

function asSentence(message: string): string {
  return /[.?!]$/.test(message.trim()) ? message.trim() : `${message.trim()}.`;
}
