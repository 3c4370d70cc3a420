// A run is superseded once another has published in its place, so that carrying on would double rows or undo newer ones.
import type { Supersession } from './progress';
import { ranAfter, sharedTargets, type KnownRun, type SharedTarget } from './shared-targets';

export function supersessionBy(rival: KnownRun, run: KnownRun): Supersession | undefined {
  const publishedBy = ({ other }: SharedTarget) => rival.progress.nodes[other.node]?.published ?? 'nothing';
  const all = clashes(rival, run).filter((each) => publishedBy(each) !== 'nothing');
  // A resume does nothing more to a target that has all its rows.
  const open = all.filter(({ own }) => run.progress.nodes[own.node]?.published !== 'all');
  const reasons = (open.length > 0 ? open : all).map((clash) => {
    const verb = publishedBy(clash) === 'unknown' ? 'may have' : 'has';
    const harm = doubles(clash) ? 'add the same rows again' : 'put older data back';
    return `A later run ${verb} published to ${clash.own.name}, so carrying on with this one could ${harm}.`;
  });
  return all.length > 0 ? { supersededBy: rival.id, supersededReason: [...new Set(reasons)].join(' ') } : undefined;
}

/** The targets at which the rival supersedes the run, once it publishes there. */
export function clashes(rival: KnownRun, run: KnownRun): SharedTarget[] {
  if (rival.id === run.id) return [];
  const isNewer = rival.progress.startedAt > run.progress.startedAt;
  return sharedTargets(run, rival).filter((shared) => {
    if (shared.sameWork) return isNewer || (doubles(shared) && ranAfter(rival, run));
    // Other work leaves room for this run's rows, unless one of the two replaces rows that the other may have written.
    const replaces = ['overwrite', 'upsert'].includes(shared.own.mode) || shared.other.mode === 'overwrite';
    return isNewer && replaces && run.progress.nodes[shared.own.node]?.state !== 'done';
  });
}

export const doubles = ({ own, sameWork }: SharedTarget) => sameWork && own.mode === 'append';
