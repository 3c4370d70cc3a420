import type { PipelineDocument } from '@/lib/pipeline/document';
import { edgesInto, type Output } from '@/lib/pipeline/graph';
import type { Analysis, Parent } from '@/lib/workbench/analysis';
import { declarationAt } from './links';

export interface Lineage {
  /** By node, the columns that go into the picked one. */
  columns: Map<string, string[]>;
  /** The links that they travel along, by `flowKey`. */
  flows: Set<string>;
}

export function flowKey({ node, port }: Output, to: string): string {
  return JSON.stringify([node, port, to]);
}

/** Follows a column back to its sources. On a target, it is a column of the rows that arrive. */
export function traceLineage(document: PipelineDocument, nodes: Analysis['nodes'], picked: Parent): Lineage {
  const lineage: Lineage = { columns: new Map(), flows: new Set() };
  const seen = new Set<string>();
  function visit({ node, port, column }: Parent) {
    const key = JSON.stringify([node, port, column]);
    if (seen.has(key)) return;
    seen.add(key);
    lineage.columns.set(node, [...new Set([...(lineage.columns.get(node) ?? []), column])]);
    const arrives = port === 'output' && declarationAt(document, node)?.role === 'sink';
    const parents = arrives
      ? edgesInto(document, node).map(({ from }) => ({ ...from, column }))
      : nodes[node]?.outputs?.[port]?.find(({ name }) => name === column)?.parents;
    for (const parent of parents ?? []) {
      lineage.flows.add(flowKey(parent, node));
      visit(parent);
    }
  }
  visit(picked);
  return lineage;
}
