// How large and how deep a pipeline may be. Each check takes linear time and no stack, and comes before any other work
// on a document. docs/pipeline-file.md lists the limits.
import { invalid, type Problem } from '@/lib/errors';
import { formatCount } from '@/lib/format';
import { isNestedDeeperThan } from '@/lib/json';
import type { PipelineDocument } from './document';
import { edgesInto, edgesOf, predecessorsOf, withUpstream } from './graph';

/** Of lists and objects, in a document or any other request. No valid setting is nested more than a few deep. */
export const MAX_NESTING = 100;
const MAX_NODES = 10_000;
/** Nodes that each read from, or come after, the one before. */
const MAX_CHAIN = 5000;
/** Nodes of a chain that are computed as one query. DuckDB takes no deeper one. */
const MAX_QUERY_CHAIN = 1000;

export function nestedTooDeep(subject: string): string {
  return `${subject} is nested more than ${MAX_NESTING} deep, which is the limit.`;
}

/** The first limit that the document is over, if any. */
export function limitProblem(document: PipelineDocument): Problem | undefined {
  const ids = Object.keys(document.nodes);
  const problem = (node: string | undefined, message: string): Problem => ({ node, message, severity: 'error' });
  // Nodes lie two levels down, and are the only part of a document that may hold anything.
  const deep = ids.find((id) => isNestedDeeperThan(document.nodes[id], MAX_NESTING - 2));
  if (deep !== undefined) return problem(deep, nestedTooDeep('The pipeline'));

  const order = withUpstream(document, ids);
  const chain = longestChain(order, (id) => predecessorsOf(document, id));
  if (chain.length > MAX_CHAIN)
    return problem(
      chain.last,
      `The pipeline has a chain of ${formatCount(chain.length)} nodes, ending at "${chain.last}", and the limit is ${formatCount(MAX_CHAIN)}. Split it into several pipelines.`,
    );
  if (ids.length > MAX_NODES)
    return problem(
      ids[MAX_NODES],
      `The pipeline has ${formatCount(ids.length)} nodes, and the limit is ${formatCount(MAX_NODES)}. Split it into several pipelines.`,
    );

  const query = longestChain(order, computedWith(document));
  if (query.length > MAX_QUERY_CHAIN)
    return problem(
      query.last,
      `Rows pass through a chain of ${formatCount(query.length)} nodes in one query, ending at "${query.last}", and the limit is ${formatCount(MAX_QUERY_CHAIN)}. ` +
        'Combine some of them, or set "after" on one to the node before it, which starts a new query.',
    );
  return undefined;
}

export function checkLimits(document: PipelineDocument): void {
  const problem = limitProblem(document);
  if (problem) throw invalid(problem.message);
}

/** `order` has each node after its predecessors, except where a cycle closes. */
function longestChain(order: string[], linksOf: (id: string) => string[]): { length: number; last?: string } {
  const lengths = new Map<string, number>();
  let longest: { length: number; last?: string } = { length: 0 };
  for (const id of order) {
    const length = 1 + linksOf(id).reduce((most, other) => Math.max(most, lengths.get(other) ?? 0), 0);
    lengths.set(id, length);
    if (length > longest.length) longest = { length, last: id };
  }
  return longest;
}

/** Gives the inputs that are in a node's own query. Rows are stored where two nodes read them, and before an `after`. */
function computedWith(document: PipelineDocument): (id: string) => string[] {
  const readers = new Map<string, number>();
  for (const { from } of edgesOf(document)) readers.set(from.node, (readers.get(from.node) ?? 0) + 1);
  return (id) =>
    document.nodes[id]?.after?.length
      ? []
      : edgesInto(document, id).flatMap(({ from }) => (readers.get(from.node) === 1 ? [from.node] : []));
}
