import path from 'node:path';
import { invalid } from '@/lib/errors';
import { countOf, formatDuration } from '@/lib/format';
import { hasIncrementalSource } from '@/lib/nodes/incremental-fields';
import { resolveParameters } from '@/lib/pipeline/parameters';
import type { RunProgress } from '@/lib/runs/progress';
import { resultReport } from '@/lib/runs/reports';
import { warningLine } from '@/lib/runs/run-warnings';
import { executeRun } from '@/server/runs/execute-run';
import type { RunRequest } from '@/server/runs/run-folder';
import { appendLog } from '@/server/runs/run-log';
import { parseAssignments } from './assignments';
import { discardReplaced, leftoversBefore, otherUnfinished, runToResume } from './earlier-runs';
import { EXIT } from './exit';
import { createFileRun, fileScope, sweepFileRuns } from './file-runs';
import { findConnections } from './find-connections';
import { findEngine } from './find-engine';
import { readPipelineFile, withNodeName } from './pipeline-file';
import { LiveLines, printable, progressLines } from './progress-display';

export type RunOptions = {
  connection?: string[];
  param?: string[];
  resume?: boolean;
  force?: boolean;
  engine?: string;
  json?: boolean;
};

/** `millrace run`. This process is the run's own. Gives the exit code. */
export async function run(given: string, options: RunOptions): Promise<number> {
  if (options.force && !options.resume) throw invalid('--force has no effect without --resume.');
  const { file, document } = readPipelineFile(given);
  const parameters = parseAssignments('--param', 'VALUE', options.param);
  resolveParameters(document.parameters, parameters);
  const connections = await findConnections(document, parseAssignments('--connection', 'URL', options.connection));
  const engine = await findEngine(options.engine);
  const request: RunRequest = {
    engine: engine && { name: engine.name, sharedFolder: engine.sharedFolder },
    document,
    parameters,
    scope: fileScope(file),
    files: { base: path.dirname(path.resolve(given)), allowed: 'anywhere' },
  };
  const lines = new LiveLines(process.stderr);
  const warn = (message: string) => lines.print(`Warning: ${message}`);
  let id = options.resume ? runToResume(file, request, options) : undefined;
  if (id === undefined) {
    if (options.resume && !options.json) lines.print('There is no run to resume, so this is a new one.');
    const leftovers = leftoversBefore(request, sweepFileRuns(file))
      .filter(({ blocks }) => !blocks)
      .map(warningLine);
    leftovers.forEach(warn);
    // An incremental run sees to its forerunner itself, as it takes over the positions.
    if (!hasIncrementalSource(document)) await discardReplaced(file, request, connections, warn);
    id = createFileRun(file, request);
    for (const message of leftovers) appendLog(id, { at: Date.now(), level: 'warning', message });
  }

  const cancel = new AbortController();
  // Once each: a second Ctrl-C ends the process at once, which the journal makes safe.
  for (const signal of ['SIGINT', 'SIGTERM'] as const) process.once(signal, () => cancel.abort());
  const { progress, errorKind } = await executeRun(
    id,
    connections,
    {
      live: process.stderr.isTTY,
      signal: cancel.signal,
      onProgress: (current) => lines.draw(progressLines(document, current)),
      onLog: (entry) => entry.level === 'warning' && warn(withNodeName(document, entry)),
    },
    engine,
  );
  const reminder = otherUnfinished(sweepFileRuns(file), id);
  if (reminder) warn(reminder);

  lines.draw([]);
  if (options.json) console.log(JSON.stringify(resultReport.parse(progress)));
  else if (!progress.error || process.stderr.isTTY) console.log(progressLines(document, progress).join('\n'));
  for (const [node, { unproved }] of options.json ? [] : Object.entries(progress.nodes))
    if (unproved) console.log(printable(withNodeName(document, { node, message: unproved })));
  if (progress.error) {
    lines.print(withNodeName(document, progress.error));
    if (progress.resumable) lines.print(howToGoOn(progress));
    return errorKind === 'invalid' ? EXIT.invalid : EXIT.failed;
  }
  if (!options.json)
    console.log(`Wrote ${countOf(progress.rowsWritten, 'row')} in ${formatDuration(performance.now())}.`);
  return EXIT.done;
}

function howToGoOn({ ending }: RunProgress): string {
  const resume = ending?.refused ? 'Once that is put right' : 'To resume it';
  return `${resume}, run the same command with --resume. To give it up, use "millrace discard".`;
}
