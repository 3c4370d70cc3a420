// What `millrace run` does about the earlier runs of its file: resume one, or take their place.
import { invalid, messageOf, MillraceError } from '@/lib/errors';
import { countOf } from '@/lib/format';
import { isUnfinished } from '@/lib/runs/progress';
import { leftoverWarnings, warningLine, type RunWarning } from '@/lib/runs/run-warnings';
import type { Connections } from '@/server/plan/connectors';
import type { RunRequest } from '@/server/runs/run-folder';
import { acceptRivals, objectionToResume } from '@/server/runs/supersede';
import { discardFileRun, sweepFileRuns, sameNodes, sameParameters, type FileRun } from './file-runs';

const isRunning = ({ progress }: FileRun) => progress.status === 'running';

/** The run that `--resume` continues. Without one it starts afresh. */
export function runToResume(file: string, request: RunRequest, { force = false }): string | undefined {
  const runs = sweepFileRuns(file);
  const open = runs.filter((run) => isRunning(run) || run.progress.resumable);
  const matching = open.find((run) => sameParameters(run, request));
  const givenUp = runs.filter(({ progress }) => isUnfinished(progress) && !progress.resumable);
  const [leftover] = matching || force ? [] : leftoversBefore(request, givenUp);
  if (leftover)
    throw new MillraceError(
      `${warningLine(leftover)} That run cannot be resumed. See to those rows, and then use "millrace discard".`,
    );
  const last = matching ?? open.find((run) => !isRunning(run));
  if (!last) return undefined;
  if (isRunning(last)) throw new MillraceError('The last run of this file is still going on in another process.');
  const change = !sameNodes(last, request)
    ? 'pipeline has'
    : last.engine?.name !== request.engine?.name
      ? 'engine has'
      : !matching && 'parameters have';
  if (change)
    throw invalid(
      `The ${change} changed since the unfinished run began, so it cannot be resumed. Undo the change, or run without --resume to start afresh.`,
    );
  const objection = objectionToResume(last, runs);
  if (objection && !force)
    throw new MillraceError(`${objection} Drop this run with "millrace discard", or add --force to resume it anyway.`);
  if (objection) acceptRivals(last.id, runs);
  return last.id;
}

/** A run that has succeeded is not kept. All that tells of it is that it has superseded those before it. */
export function leftoversBefore(request: RunRequest, runs: FileRun[]): RunWarning[] {
  const isKept = (id: string) => runs.some((run) => run.id === id);
  return leftoverWarnings(
    request,
    runs.filter(({ progress: { supersededBy } }) => supersededBy === undefined || isKept(supersededBy)),
  );
}

/** A new run takes the place of an unfinished one with the same parameters, whose staging would otherwise stay for ever. */
export async function discardReplaced(
  file: string,
  request: RunRequest,
  connections: Connections,
  warn: (message: string) => void,
): Promise<void> {
  for (const run of sweepFileRuns(file).filter((each) => isUnfinished(each.progress) && sameParameters(each, request)))
    await discardFileRun(file, run.id, connections).then(
      (discarded) => {
        for (const [id, { unproved }] of Object.entries(discarded?.nodes ?? {}))
          if (unproved && unproved !== run.progress.nodes[id]?.unproved) warn(unproved);
      },
      (error: unknown) =>
        warn(`The staged rows of an unfinished run of this file could not be removed. ${messageOf(error)}`),
    );
}

/** A reminder of the file's other runs whose staging stays until somebody sees to it. */
export function otherUnfinished(runs: FileRun[], id: string): string | undefined {
  const others = runs.filter((run) => run.id !== id && run.progress.resumable);
  if (others.length === 0) return undefined;
  return `This file has ${countOf(others.length, 'other unfinished run')}, whose staged rows are kept for a resume. "millrace discard" with this file drops them.`;
}
