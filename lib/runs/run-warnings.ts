// What somebody should know before a new run starts: where it could double rows, or leave a table half loaded.
import { hasIncrementalSource } from '@/lib/nodes/incremental-fields';
import { cautionOf, targetHolds } from './aftermath';
import { ranAfter, sharedTargets, type KnownRun } from './shared-targets';
import { clashes, doubles } from './supersession';
import { targetsOf, type RunSubject } from './targets';

export type RunWarning = {
  /** The same for as long as the warning is. A run is started with the keys of the warnings that were accepted. */
  key: string;
  message: string;
  /** The earlier run that it is about. `resumable`: resuming that one is a safe way out. */
  run?: { id: string; startedAt: number; resumable: boolean };
  /** It cannot be accepted: the new run would stop until that run is resumed or discarded. */
  blocks?: boolean;
};

/** About rows that are left in targets by those of the pipeline's runs that did not succeed. */
export function leftoverWarnings(next: RunSubject, history: KnownRun[]): RunWarning[] {
  const ended = history.filter(({ progress }) => !['succeeded', 'running'].includes(progress.status));
  return ended.flatMap((earlier) =>
    targetsOf(earlier).flatMap(({ node }) => {
      const harm = harmAt(node, earlier, next);
      if (!harm || history.some((later) => hasReloaded(later, earlier, node))) return [];
      const blocks = [next, earlier].every(({ document }) => hasIncrementalSource(document));
      return { ...warningAt(node, earlier, harm), blocks: blocks && !earlier.progress.discarded };
    }),
  );
}

/** About running `repeated` again, after it or a later run has succeeded. */
export function repeatWarnings(repeated: KnownRun, history: KnownRun[]): RunWarning[] {
  // An incremental run reads on from the position, whichever run it repeats.
  if (hasIncrementalSource(repeated.document)) return [];
  const succeeded = [...history, repeated].filter(({ progress }) => progress.status === 'succeeded');
  const byNode = new Map<string, RunWarning>();
  for (const run of succeeded) {
    const shared =
      run.id === repeated.id
        ? sharedTargets(run, run)
        : clashes(run, { ...repeated, progress: { ...repeated.progress, nodes: {} } });
    for (const each of shared) {
      const { own, other, sameWork } = each;
      if (byNode.has(own.node) || !run.progress.nodes[other.node]?.publishedRows) continue;
      if (doubles(each)) byNode.set(own.node, warningAt(other.node, run, DOUBLING));
      else if (!sameWork)
        byNode.set(own.node, warningAt(other.node, run, 'A repeat of this run could put older data back.'));
    }
  }
  return [...byNode.values()];
}

const DOUBLING = 'A new run could add those rows a second time.';

function harmAt(node: string, earlier: KnownRun, next: RunSubject): string | undefined {
  const { published = 'nothing', publishedRows } = earlier.progress.nodes[node] ?? {};
  if (published === 'nothing' || (published === 'all' && publishedRows === 0)) return undefined;
  const shared = sharedTargets(next, earlier).filter(({ other }) => other.node === node);
  if (shared.some(doubles)) return DOUBLING;
  if (published !== 'all' && shared.some(({ own }) => own.mode === 'ignore'))
    return 'A new run does nothing to a table that exists, and could leave it half loaded.';
  return shared.length > 0 ? cautionOf(earlier.progress, node) : undefined;
}

/** Whether a run has since succeeded in doing the same work there, or has replaced all that the target held. */
function hasReloaded(later: KnownRun, earlier: KnownRun, node: string): boolean {
  if (later.progress.status !== 'succeeded' || !ranAfter(later, earlier)) return false;
  return sharedTargets(earlier, later).some(
    ({ own, other, sameWork }) => own.node === node && (sameWork || other.mode === 'overwrite'),
  );
}

function warningAt(node: string, { id, progress }: KnownRun, harm: string): RunWarning {
  const { startedAt, resumable, supersededBy, nodes } = progress;
  return {
    key: `${id}/${node}`,
    message: `${targetHolds(nodes[node] ?? {})} ${harm}`,
    run: { id, startedAt, resumable: resumable && supersededBy === undefined },
  };
}

/** A warning for a log or a terminal, where the run goes ahead unasked. */
export function warningLine({ message, run }: RunWarning): string {
  return run ? `The run of ${new Date(run.startedAt).toISOString()} did not finish. ${message}` : message;
}
