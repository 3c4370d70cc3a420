import path from 'node:path';
import { invalid, messageOf, MillraceError } from '@/lib/errors';
import { countOf, formatDuration } from '@/lib/format';
import { hasIncrementalSource } from '@/lib/nodes/incremental-fields';
import { resolveParameters } from '@/lib/pipeline/parameters';
import { resultReport } from '@/lib/runs/reports';
import type { Connections } from '@/server/plan/connectors';
import { executeDiscard } from '@/server/runs/execute-discard';
import { executeRun } from '@/server/runs/execute-run';
import type { RunRequest } from '@/server/runs/run-folder';
import { parseAssignments } from './assignments';
import { EXIT } from './exit';
import { createFileRun, fileScope, removeFileRun, sameNodes, sameParameters, unfinishedRuns } from './file-runs';
import { findConnections } from './find-connections';
import { findEngine } from './find-engine';
import { readPipelineFile, withNodeName } from './pipeline-file';
import { LiveLines, progressLines } from './progress-display';

export type RunOptions = { connection?: string[]; param?: string[]; resume?: boolean; engine?: string; json?: boolean };

/** `millrace run`. This process is the run's own. Gives the exit code. */
export async function run(given: string, options: RunOptions): Promise<number> {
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
  // An incremental run sees to its forerunner itself, as it takes over the positions.
  if (!options.resume && !hasIncrementalSource(document)) await discardSuperseded(file, request, connections, lines);
  const id = (options.resume && runToResume(file, request)) || createFileRun(file, request);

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
      onLog: (entry) => entry.level === 'warning' && lines.print(`Warning: ${withNodeName(document, entry)}`),
    },
    engine,
  );
  if (!progress.resumable) removeFileRun(file, id);

  lines.draw([]);
  if (options.json) console.log(JSON.stringify(resultReport.parse(progress)));
  else if (!progress.error || process.stderr.isTTY) console.log(progressLines(document, progress).join('\n'));
  if (progress.error) {
    lines.print(withNodeName(document, progress.error));
    if (progress.resumable) lines.print('To resume it, run the same command with --resume.');
    return errorKind === 'invalid' ? EXIT.invalid : EXIT.failed;
  }
  if (!options.json)
    console.log(`Wrote ${countOf(progress.rowsWritten, 'row')} in ${formatDuration(performance.now())}.`);
  return EXIT.done;
}

function runToResume(file: string, request: RunRequest): string | undefined {
  const unfinished = unfinishedRuns(file);
  const last =
    unfinished.find((each) => sameParameters(each.request, request)) ?? unfinished.find((each) => !each.running);
  if (!last) return undefined;
  if (last.running) throw new MillraceError('The last run of this file is still going on in another process.');
  const change = !sameNodes(last.request, request)
    ? 'pipeline has'
    : last.request.engine?.name !== request.engine?.name
      ? 'engine has'
      : !sameParameters(last.request, request) && 'parameters have';
  if (!change) return last.id;
  throw invalid(
    `The ${change} changed since the unfinished run began, so it cannot be resumed. Undo the change, or run without --resume to start afresh.`,
  );
}

/** A new run takes the place of an unfinished one with the same parameters, whose staging would otherwise stay for ever. */
async function discardSuperseded(
  file: string,
  request: RunRequest,
  connections: Connections,
  lines: LiveLines,
): Promise<void> {
  for (const { id } of unfinishedRuns(file).filter((each) => !each.running && sameParameters(each.request, request))) {
    try {
      const changedTargets = await executeDiscard(id, connections);
      removeFileRun(file, id);
      if (changedTargets)
        lines.print(
          'Warning: an unfinished run of this file had begun to publish. Rows that it added stay, and may now be added again.',
        );
    } catch (error) {
      lines.print(
        `Warning: the staged rows of an unfinished run of this file could not be removed. ${messageOf(error)}`,
      );
    }
  }
}
