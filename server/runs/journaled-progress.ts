// A run's reported progress can be stale, or be of its last attempt only. What counts about its targets is in the journal.
import { withTotals, type NodeProgress, type RunProgress } from '@/lib/runs/progress';
import { targetsOf, type RunSubject } from '@/lib/runs/targets';
import { workingTime, type ActiveSpan } from '@/lib/runs/working-time';
import { rowsIn } from '@/server/connectors/rows-in';
import type { Chunk } from '@/server/connectors/sink';
import type { JournalSteps } from '@/server/engines/journal';
import { publicationsIn, sendStep } from '@/server/engines/publications';

const NOTHING = { published: 'nothing', publishedRows: 0 } as const;

/** Says for each target what is published and what is staged, and for each command whether it was sent. */
export function withJournal(progress: RunProgress, subject: RunSubject, steps: JournalSteps): RunProgress {
  const nodes = new Map(Object.entries(progress.nodes));
  const nodeAt = (id: string): NodeProgress => nodes.get(id) ?? { state: 'waiting', rows: 0 };
  const sent = new Map<string, number>();
  for (const [name, { done, result, begunAt, doneAt }] of steps) {
    // A killed run may not have reported its targets' guarantees yet.
    if (/^\d+\/#committed$/.test(name))
      for (const [id, { guarantee, caution }] of Object.entries(
        (result as { progress: RunProgress['nodes'] }).progress,
      ))
        if (guarantee) nodes.set(id, { ...nodeAt(id), guarantee, caution });
    const [, prefix, encoded, step] = /^(\d+\/([^/]+)\/)(cut\/\d+|publish|command)$/.exec(name) ?? [];
    if (encoded === undefined) continue;
    const id = decodeURIComponent(encoded);
    const node = nodeAt(id);
    if (step === 'command' || (step === 'publish' && done)) {
      const state = (result as { skipped?: true } | undefined)?.skipped ? 'skipped' : done ? 'done' : 'running';
      const times = { startedAt: node.startedAt ?? begunAt, finishedAt: node.finishedAt ?? doneAt };
      nodes.set(id, { ...node, ...times, state });
    } else if (step === 'publish') {
      if (node.state === 'waiting') nodes.set(id, { ...node, state: 'running' });
    } else if (done) {
      const chunks = (result as { made: Chunk[] }).made.filter((chunk) => steps.get(prefix + sendStep(chunk))?.done);
      sent.set(id, (sent.get(id) ?? 0) + rowsIn(chunks));
    }
  }

  const publications = publicationsIn(steps);
  for (const { node: id, name } of targetsOf(subject)) {
    const node = nodeAt(id);
    const publication = publications.get(id) ?? NOTHING;
    const { published, publishedRows } = publication;
    // Spark stages rows without cutting chunks, so its rows are only in the reported figure.
    const rows = node.state === 'skipped' ? 0 : Math.max(node.rows, sent.get(id) ?? 0, publishedRows);
    const state = node.state === 'waiting' && rows > 0 ? 'running' : node.state;
    const stagedRows = published === 'all' ? 0 : rows - publishedRows;
    nodes.set(id, { ...node, state, rows, target: name, ...publication, stagedRows });
  }
  const timed = [...nodes].map(([id, node]) => [id, withWorkingTime(node, progress.activeSpans)] as const);
  return withTotals({ ...progress, nodes: Object.fromEntries(timed) });
}

function withWorkingTime(node: NodeProgress, spans: ActiveSpan[] | undefined): NodeProgress {
  if (!spans || node.startedAt === undefined) return node;
  const workingMilliseconds = workingTime(spans, node.startedAt, node.finishedAt);
  const rowsPerSecond = node.rowsPerSecond && Math.round((1000 * node.rows) / Math.max(1, workingMilliseconds));
  return { ...node, workingMilliseconds, rowsPerSecond };
}

/** Whether the engine has given the run up, so that no resume can finish it. */
export function isGivenUp(steps: JournalSteps): boolean {
  return [...steps.keys()].some((name) => /^\d+\/#closed$/.test(name));
}

export function lastJournaledAt(steps: JournalSteps): number {
  return [...steps.values()].reduce((last, { begunAt = 0, doneAt = 0 }) => Math.max(last, begunAt, doneAt), 0);
}
