// What follows the error of a run that ended early: what its targets hold now, and what can be done about it.
import { countOf } from '@/lib/format';
import { declarationOf } from '@/lib/nodes/registry';
import { nodeName, type PipelineDocument } from '@/lib/pipeline/document';
import type { NodeProgress, RunProgress } from './progress';

/** The run with its error's message written anew, from the cause and from how the run stands now. */
export function withAftermath(progress: RunProgress, document: PipelineDocument): RunProgress {
  const { error, ending } = progress;
  if (!error || !ending) return progress;
  const changes = changesMade(progress, document);
  const sentences = [ending.cause, ...(changes.length > 0 ? changes : ['Nothing was written.']), advice(progress)];
  return { ...progress, error: { ...error, message: sentences.filter(Boolean).join(' ') } };
}

/** A sentence for each target and for each statement that was sent. None if the run has changed nothing. */
export function changesMade(progress: RunProgress, document: PipelineDocument): string[] {
  const { nodes, published } = progress;
  const loads = Object.entries(nodes).filter(([, node]) => node.published !== undefined && node.state !== 'skipped');
  const targets = loads.map(([id, node]) => {
    const connection = document.nodes[id]?.connection;
    const isAmbiguous = loads.some(([other, { target }]) => other !== id && target === node.target);
    const target = isAmbiguous && typeof connection === 'string' ? `${node.target} on ${connection}` : node.target;
    return [targetHolds({ ...node, target }), cautionOf(progress, id), node.unproved].filter(Boolean).join(' ');
  });
  const statements = Object.entries(nodes).flatMap(([id, { state, startedAt }]) => {
    if (declarationOf(document.nodes[id]?.type ?? '')?.role !== 'command' || startedAt === undefined) return [];
    return `The statement of ${nodeName(document, id)} ${state === 'done' ? 'has run' : 'may have taken effect'}.`;
  });
  if (published === 'nothing') return statements.length > 0 ? [...statements, 'No rows were published.'] : [];
  return [...(targets.length > 0 ? targets : ['It is not known what was written.']), ...statements];
}

/** What a resume or a discard has still to put right in a target. */
export function cautionOf({ nodes, resumable }: RunProgress, node: string): string | undefined {
  return resumable && nodes[node]?.published === 'unknown' ? nodes[node].caution : undefined;
}

/** What one target has from the run, as a sentence. */
export function targetHolds({ target = 'The target', published, publishedRows = 0 }: Partial<NodeProgress>): string {
  const rows = countOf(publishedRows, 'row');
  if (published === 'nothing') return `${target} is unchanged.`;
  if (published === 'all') return `${target} has all of the load (${rows}).`;
  if (published === 'part') return `${target} has part of the load${publishedRows > 0 ? ` (at least ${rows})` : ''}.`;
  return `${target} may have none, part or all of the load.`;
}

function advice({ nodes, resumable, discarded, published, ending, error, supersededReason }: RunProgress): string {
  if (discarded) return 'The run was discarded.';
  if (supersededReason) return supersededReason;
  if (!resumable)
    return published === 'nothing'
      ? ''
      : 'The run cannot be resumed. See what the targets hold before you start a new one.';
  // That error says by itself what a resume would do with the statement.
  if (error?.field === 'repeatable') return '';
  if (ending?.refused) return 'A resume would meet the same error: put that right first, or discard the run.';
  if (published === 'nothing') return 'The run can be resumed.';
  const mayRepeat = Object.values(nodes).some(
    (node) => node.guarantee === 'at least once' && (node.published === 'part' || node.published === 'unknown'),
  );
  return `Resume the run to finish it.${mayRepeat ? ' Only the rows that were on their way may then arrive twice.' : ''}`;
}
