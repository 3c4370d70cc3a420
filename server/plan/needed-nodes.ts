import type { CheckedNode } from '@/lib/pipeline/check-pipeline';
import type { Output } from '@/lib/pipeline/graph';

export interface NeededNodes {
  nodes: CheckedNode[];
  /** Outputs that are worked out although nothing reads them. */
  ends: Output[];
}

/**
 * The nodes that a run carries out: sinks, commands, checks and all that they depend on. A branch that leads to none
 * of these is left out, unless the pipeline has nothing else: then a run still shows its counts and errors.
 */
export function neededNodes(all: CheckedNode[]): NeededNodes {
  const acts = ({ declaration }: CheckedNode) => declaration.role === 'sink' || declaration.role === 'command';
  const needed = new Set(
    all.filter((node) => !all.some(acts) || acts(node) || node.declaration.type === 'check').map(({ id }) => id),
  );
  for (const node of all.toReversed()) {
    if (needed.has(node.id))
      [...node.inputs.map(({ from }) => from.node), ...node.after].forEach((id) => needed.add(id));
  }
  const nodes = all.filter(({ id }) => needed.has(id));
  const read = new Set(nodes.flatMap((node) => node.inputs.map(({ from }) => from.node)));
  return {
    nodes,
    ends: nodes.filter((node) => !acts(node) && !read.has(node.id)).map(({ id }) => ({ node: id, port: 'output' })),
  };
}
