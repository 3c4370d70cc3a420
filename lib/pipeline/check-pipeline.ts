import type { Problem } from '@/lib/errors';
import { didYouMean } from '@/lib/near-match';
import type { NodeDeclaration, Settings } from '@/lib/nodes/declaration';
import { declarationOf, NODE_DECLARATIONS } from '@/lib/nodes/registry';
import { parseSettings } from '@/lib/parse-settings';
import type { DocumentNode, PipelineDocument } from './document';
import { edgesInto, predecessorsOf, referencesAt, withUpstream, type Edge } from './graph';
import { limitProblem } from './limits';
import { depthProblems } from './sql-depth';

export interface CheckedNode {
  id: string;
  label?: string;
  declaration: NodeDeclaration;
  /** Valid, with defaults filled in. */
  settings: Settings;
  inputs: Edge[];
  after: string[];
}

interface CheckedPipeline {
  /** The nodes that have no problem of their own, each after its predecessors. */
  nodes: CheckedNode[];
  problems: Problem[];
}

const SHAPES = { one: 'the id of a node', list: 'a list of node ids', named: 'an object of aliases and node ids' };

/** Among more nodes than this, looking for the near match of every wrong id would take too long. */
const MOST_SUGGESTED = 1000;

/** Finds all that is wrong with a pipeline without looking at any data. */
export function checkPipeline(document: PipelineDocument): CheckedPipeline {
  const overLimit = limitProblem(document);
  if (overLimit) return { nodes: [], problems: [overLimit] };
  const order = withUpstream(document, Object.keys(document.nodes));
  const checked: CheckedPipeline = { nodes: [], problems: [] };
  const earlier = new Set<string>();
  const suggested = order.length <= MOST_SUGGESTED ? Object.keys(document.nodes) : [];
  for (const id of order) {
    const node = document.nodes[id];
    if (!node) continue;
    const declaration = declarationOf(node.type);
    const problems: Problem[] = [];
    const loop = predecessorsOf(document, id).find((other) => !earlier.has(other));
    if (loop) problems.push(error(`It depends on "${loop}", which depends on it in turn. Remove a link of the cycle.`));
    earlier.add(id);
    if (declaration) {
      const { settings, problems: ofSettings } = parseNodeSettings(node, declaration);
      const inputs = edgesInto(document, id);
      problems.push(
        ...ofSettings,
        ...portProblems(node, declaration),
        ...referenceProblems(document, node, inputs, suggested),
      );
      if (settings) problems.push(...depthProblems(declaration, settings));
      if (settings && problems.length === 0)
        checked.nodes.push({
          id,
          label: node.label || undefined,
          declaration,
          settings,
          inputs,
          after: node.after ?? [],
        });
    } else {
      const types = NODE_DECLARATIONS.map(({ type }) => type);
      problems.push(error(`There is no node type "${node.type}".${didYouMean(node.type, types)}`, 'type'));
    }
    checked.problems.push(...problems.map((problem) => ({ ...problem, node: id })));
  }
  return checked;
}

export function parseNodeSettings(node: DocumentNode, declaration: NodeDeclaration) {
  const structural = ['type', 'label', 'after', ...declaration.inputs.map((port) => port.name)];
  const written = Object.fromEntries(Object.entries(node).filter(([key]) => !structural.includes(key)));
  return parseSettings(declaration.settings, written, structural);
}

function error(message: string, field?: string): Problem {
  return { message, field, severity: 'error' };
}

function portProblems(node: DocumentNode, declaration: NodeDeclaration): Problem[] {
  return declaration.inputs.flatMap((port) => {
    const references = referencesAt(node, port);
    if (!references) return [error(`"${port.name}" must be ${SHAPES[port.holds]}.`, port.name)];
    return references.length === 0 && port.holds !== 'named'
      ? [error(`Nothing is connected to "${port.name}".`, port.name)]
      : [];
  });
}

function referenceProblems(
  document: PipelineDocument,
  node: DocumentNode,
  inputs: Edge[],
  suggested: string[],
): Problem[] {
  const exists = (id: string) => Object.hasOwn(document.nodes, id);
  const missing = (id: string, field: string) => error(`There is no node "${id}".${didYouMean(id, suggested)}`, field);
  return [
    ...(node.after ?? []).filter((id) => !exists(id)).map((id) => missing(id, 'after')),
    ...inputs.flatMap(({ from, port }) => {
      if (!exists(from.node)) return [missing(from.node, port)];
      const outputs = declarationOf(document.nodes[from.node]?.type ?? '')?.outputs;
      const lacking = from.port === 'output' ? 'output' : 'rejects output';
      return !outputs || outputs.includes(from.port)
        ? []
        : [error(`"${from.node}" has no ${lacking} to read from.`, port)];
    }),
  ];
}
