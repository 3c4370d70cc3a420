import { useReactFlow, useReactFlowStoreApi } from '@xyflow/react';
import { selectedNode, useEditorStore, type EditorState } from '@/components/editor/editor-store';
import { addNode, type Placement } from '@/lib/edit/items';
import { NODE_SIZE, positionOf, withPositions, type Point } from '@/lib/edit/layout';
import { declarationAt } from '@/lib/edit/links';
import { declarationOf } from '@/lib/nodes/registry';
import type { DocumentNode } from '@/lib/pipeline/document';
import type { Output } from '@/lib/pipeline/graph';

/** Gives the corner of a node that is centred on a point of the screen, or else somewhere in plain view. */
export function useCornerAt(): (pointer?: { clientX: number; clientY: number }) => Point {
  const { screenToFlowPosition } = useReactFlow();
  const { optionsStore } = useReactFlowStoreApi();
  return (pointer) => {
    const { left, top, width, height } = optionsStore.getState().domNode?.getBoundingClientRect() ?? new DOMRect();
    const { clientX, clientY } = pointer ?? { clientX: left + width / 4, clientY: top + height / 3 };
    const { x, y } = screenToFlowPosition({ x: clientX, y: clientY });
    const snap = (value: number) => Math.round(value / 8) * 8;
    return [snap(x - NODE_SIZE[0] / 2), snap(y - NODE_SIZE[1] / 2)];
  };
}

export function selectedOutput(state: EditorState): Output | undefined {
  const node = selectedNode(state);
  return node !== undefined && declarationAt(state.document, node)?.outputs.includes('output')
    ? { node, port: 'output' }
    : undefined;
}

/** Adds a node and opens its form. With no placement it follows the selected node, or goes below that if it is a source. */
export function useAddNode(): (node: DocumentNode, options?: Placement & { name?: string }) => void {
  const store = useEditorStore();
  const cornerAt = useCornerAt();
  return (node, { name, ...given } = {}) => {
    const state = store.getState();
    const beside = selectedNode(state);
    const from = declarationOf(node.type)?.inputs.length ? selectedOutput(state) : undefined;
    const fallback = from
      ? { from }
      : { at: beside === undefined ? cornerAt() : positionOf(withPositions(state.document), beside) };
    state.add((document) => addNode(document, node, (given.at ?? given.from ?? given.into) ? given : fallback, name));
    const [id] = store.getState().selected;
    // A node that arrives filled in needs nothing typed.
    if (id !== undefined && name === undefined) state.open(id);
  };
}
