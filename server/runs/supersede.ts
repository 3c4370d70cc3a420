// Keeps a run from being resumed over the work of later ones. The app and the command line differ only in where they
// find those `rivals`.
import { isActive, type Supersession } from '@/lib/runs/progress';
import type { KnownRun } from '@/lib/runs/shared-targets';
import { clashes, supersessionBy } from '@/lib/runs/supersession';
import { readProgress, runPath } from './run-folder';
import { readMark, writeMark } from './supersession-mark';

/** Records it in the run's folder if one of the rivals has superseded it. */
export function markIfSuperseded(run: KnownRun, rivals: KnownRun[]): Supersession | undefined {
  const { supersededBy, supersededReason, accepted } = readMark(runPath(run.id));
  if (supersededBy && supersededReason) return { supersededBy, supersededReason };
  for (const rival of rivals.filter(({ id }) => !accepted.includes(id))) {
    const supersession = supersessionBy(rival, run);
    if (!supersession) continue;
    if (readProgress(run.id)) writeMark(runPath(run.id), { ...supersession, accepted });
    return supersession;
  }
  return undefined;
}

/** A rival that has not ended, and will supersede the run if it publishes. */
export function activeRival(run: KnownRun, rivals: KnownRun[]): KnownRun | undefined {
  const { accepted } = readMark(runPath(run.id));
  return rivals.find(
    (rival) => isActive(rival.progress.status) && !accepted.includes(rival.id) && clashes(rival, run).length > 0,
  );
}

/** Why the run must not be resumed unless somebody insists, as a sentence or two. */
export function objectionToResume(run: KnownRun, rivals: KnownRun[]): string | undefined {
  const supersession = markIfSuperseded(run, rivals);
  if (supersession) return `This run is superseded. ${supersession.supersededReason}`;
  return activeRival(run, rivals) && 'A later run that writes to the same target has not ended yet.';
}

/** Somebody insists. Only runs that come after these can supersede it again. */
export function acceptRivals(id: string, rivals: KnownRun[]): void {
  const { accepted } = readMark(runPath(id));
  writeMark(runPath(id), { accepted: [...new Set([...accepted, ...rivals.map((rival) => rival.id)])] });
}
