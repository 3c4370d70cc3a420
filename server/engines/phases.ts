import { isIncremental } from '@/lib/nodes/incremental-fields';
import type { CheckedNode } from '@/lib/pipeline/check-pipeline';
import { referenceTo, type Edge, type Output } from '@/lib/pipeline/graph';
import type { NeededNodes } from '@/server/plan/needed-nodes';

/** Nodes that are planned and run together. A node that must come `after` another is in a later phase. */
export interface Phase {
  number: number;
  nodes: CheckedNode[];
  /** Nodes of earlier phases whose rows this one reads. */
  earlier: CheckedNode[];
  /** Outputs that must be worked out whole: a later phase reads them or waits for them, or nothing reads them. */
  kept: Output[];
  /** Every edge of the run. */
  edges: Edge[];
}

export function phasesOf({ nodes, ends }: NeededNodes): Phase[] {
  const numbers = new Map<string, number>();
  const numberOf = (id: string) => numbers.get(id) ?? 0;
  for (const { id, inputs, after } of nodes) {
    numbers.set(
      id,
      Math.max(0, ...inputs.map(({ from }) => numberOf(from.node)), ...after.map((other) => numberOf(other) + 1)),
    );
  }
  const edges = nodes.flatMap((node) => node.inputs);
  const crossing = edges.filter(({ from, to }) => numberOf(from.node) < numberOf(to));
  const awaited = nodes
    .filter(
      ({ id, declaration }) => declaration.outputs.includes('output') && nodes.some(({ after }) => after.includes(id)),
    )
    .map(({ id }): Output => ({ node: id, port: 'output' }));
  // The next position is worked out from just the rows that were passed on.
  const increments = nodes
    .filter(({ settings }) => isIncremental(settings))
    .map(({ id }): Output => ({ node: id, port: 'output' }));
  const kept = new Map(
    [...crossing.map(({ from }) => from), ...awaited, ...increments, ...ends].map((output) => [
      referenceTo(output),
      output,
    ]),
  );

  return Array.from({ length: Math.max(-1, ...numbers.values()) + 1 }, (_, number) => ({
    number,
    edges,
    nodes: nodes.filter(({ id }) => numberOf(id) === number),
    earlier: nodes.filter(({ id }) => crossing.some(({ from, to }) => from.node === id && numberOf(to) === number)),
    kept: [...kept.values()].filter(({ node }) => numberOf(node) === number),
  }));
}
