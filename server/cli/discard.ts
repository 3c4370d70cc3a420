import { kindOf, messageOf, MillraceError } from '@/lib/errors';
import { resolveParameters } from '@/lib/pipeline/parameters';
import { changesMade } from '@/lib/runs/aftermath';
import { isUnfinished, type RunProgress } from '@/lib/runs/progress';
import { discardsReport } from '@/lib/runs/reports';
import { parameterText, targetsOf } from '@/lib/runs/targets';
import { connectionNamed } from '@/server/plan/connectors';
import { readProgress } from '@/server/runs/run-folder';
import { parseAssignments } from './assignments';
import { EXIT } from './exit';
import { discardFileRun, sweepFileRuns, type FileRun } from './file-runs';
import { findConnections } from './find-connections';
import { readPipelineFile } from './pipeline-file';
import { printable } from './progress-display';

export type DiscardOptions = { connection?: string[]; param?: string[]; json?: boolean };

type Outcome = { run: FileRun; progress: RunProgress; failure?: unknown };

/** `millrace discard`. Gives the exit code. */
export async function discard(given: string, options: DiscardOptions): Promise<number> {
  const { file, document } = readPipelineFile(given);
  const urls = parseAssignments('--connection', 'URL', options.connection);
  const wanted = parseAssignments('--param', 'VALUE', options.param);
  // A parameter that is not given matches every run, so it needs no default here.
  const declared = Object.entries(document.parameters ?? {}).filter(([name]) => Object.hasOwn(wanted, name));
  resolveParameters(Object.fromEntries(declared), wanted);
  await findConnections(document, urls);
  const runs = sweepFileRuns(file)
    .filter(({ progress }) => progress.status === 'running' || isUnfinished(progress))
    .filter((run) => Object.entries(wanted).every(([name, value]) => parameterText(run, name) === value));

  const outcomes: Outcome[] = [];
  for (const run of runs) {
    const outcome = await discardOne(file, run, urls);
    outcomes.push(outcome);
    if (outcome.failure) console.error(printable(`${titleOf(run)} was not discarded. ${messageOf(outcome.failure)}`));
    else if (!options.json) console.log(printable(`${titleOf(run)} was discarded. ${whatStays(outcome)}`));
  }
  if (options.json) {
    const items = outcomes.map(({ run, progress, failure }) => ({
      ...progress,
      parameters: parametersOf(run),
      discarded: !failure,
      error: failure ? { message: messageOf(failure) } : undefined,
    }));
    console.log(JSON.stringify(discardsReport.parse({ items, total: items.length })));
  } else if (runs.length === 0)
    console.log(`This file has no unfinished run${declared.length > 0 ? ' with those parameters' : ''}.`);
  const failures = outcomes.flatMap(({ failure }) => (failure ? [kindOf(failure)] : []));
  return failures.length === 0 ? EXIT.done : failures.includes('invalid') ? EXIT.invalid : EXIT.failed;
}

async function discardOne(file: string, run: FileRun, urls: Record<string, string>): Promise<Outcome> {
  try {
    if (run.progress.status === 'running') throw new MillraceError('It is still going on in another process.');
    const connections = await findConnections(run.document, urls);
    // A call that lacks a connection must leave the run as it is.
    for (const { connection } of targetsOf(run)) if (connection) connectionNamed(connections, connection);
    return { run, progress: (await discardFileRun(file, run.id, connections)) ?? run.progress };
  } catch (failure) {
    return { run, progress: readProgress(run.id) ?? run.progress, failure };
  }
}

function parametersOf(run: FileRun): Record<string, string> {
  const names = Object.keys(run.document.parameters ?? {});
  return Object.fromEntries(names.map((name) => [name, parameterText(run, name) ?? '']));
}

function titleOf(run: FileRun): string {
  const values = Object.entries(parametersOf(run)).map(([name, value]) => `${name}=${value}`);
  return `The run of ${new Date(run.progress.startedAt).toISOString()}${values.length > 0 ? ` (${values.join(', ')})` : ''}`;
}

function whatStays({ run, progress }: Outcome): string {
  const changes = changesMade(progress, run.document);
  return changes.length > 0 ? `What it did stays: ${changes.join(' ')}` : 'Nothing was written.';
}
