import { useCallbackRef } from '@mantine/hooks';
import type { Node, OnNodesChange } from '@xyflow/react';
import { useMemo, useState } from 'react';
import { useShallow } from 'zustand/shallow';
import { useEditor, useEditorStore } from '@/components/editor/editor-store';
import { withNote } from '@/lib/edit/items';
import { moveItems, positionOf, sizeOf, withPositions, type Point } from '@/lib/edit/layout';
import { nodeName } from '@/lib/pipeline/document';
import { flowId, itemId } from './flow-ids';

/** Each node reads its own state from the store, so that typing in one form redraws no other node. */
const NO_DATA = {};

type Gesture = { position?: Point; size?: Point };

/** The nodes and notes for React Flow. A drag or resize is held here, and becomes one edit when it ends. */
export function useFlowNodes() {
  const store = useEditorStore();
  const document = useEditor((state) => state.document);
  const { layout, notes } = useMemo(() => withPositions(document), [document]);
  const ids = useEditor(useShallow((state) => Object.keys(state.document.nodes)));
  const names = useEditor(
    useShallow((state) => Object.keys(state.document.nodes).map((id) => nodeName(state.document, id))),
  );
  const selected = useEditor((state) => state.selected);
  const [gestures, setGestures] = useState<ReadonlyMap<string, Gesture>>(new Map());

  const resting = useMemo(() => {
    const item = (id: string, type: string, ariaLabel?: string): Node => ({
      id: flowId(id),
      type,
      ariaLabel,
      data: NO_DATA,
      selected: selected.includes(id),
      ...box(positionOf({ layout }, id), sizeOf({ notes }, id)),
    });
    // In reading order, which is the order that Tab goes in.
    const steps = ids
      .map((id, index) => item(id, 'step', names[index]))
      .sort((a, b) => a.position.x - b.position.x || a.position.y - b.position.y);
    return [...Object.keys(notes ?? {}).map((id) => ({ ...item(id, 'note', 'Note'), zIndex: -1 })), ...steps];
  }, [ids, names, layout, notes, selected]);

  const nodes = useMemo(
    () =>
      resting.map((node) => {
        const gesture = gestures.get(node.id);
        return gesture
          ? {
              ...node,
              ...box(
                gesture.position ?? [node.position.x, node.position.y],
                gesture.size ?? [node.width ?? 0, node.height ?? 0],
              ),
            }
          : node;
      }),
    [resting, gestures],
  );

  const onNodesChange: OnNodesChange = (changes) => {
    const state = store.getState();
    const chosen = new Set(state.selected);
    const next = new Map(gestures);
    let moving: boolean | undefined;
    for (const change of changes) {
      if (change.type === 'select') chosen[change.selected ? 'add' : 'delete'](itemId(change.id));
      if (change.type === 'position' && change.position) {
        next.set(change.id, { ...next.get(change.id), position: [change.position.x, change.position.y] });
        moving = change.dragging ?? true;
      }
      if (change.type === 'dimensions' && change.resizing !== undefined) {
        if (change.dimensions)
          next.set(change.id, { ...next.get(change.id), size: [change.dimensions.width, change.dimensions.height] });
        moving = change.resizing;
      }
    }
    state.select([...chosen]);
    if (moving === undefined) return;
    setGestures(moving ? next : new Map());
    if (moving) return;
    const ended = [...next].map(([id, gesture]) => ({ id: itemId(id), ...gesture }));
    state.edit(
      (before) => {
        const resized = ended.reduce((each, { id, size }) => (size ? withNote(each, id, { size }) : each), before);
        return moveItems(
          resized,
          ended.flatMap(({ id, position }): [string, Point][] => (position ? [[id, position]] : [])),
        );
      },
      moveSubject(ended.map(({ id }) => id)),
    );
  };
  return { nodes, onNodesChange: useCallbackRef(onNodesChange) };
}

/** Makes the moves of the same nodes, and what a move leads to, one step to undo. */
export function moveSubject(ids: string[]): string {
  return JSON.stringify(['move', ...ids]);
}

function box([x, y]: Point, [width, height]: Point) {
  return { position: { x, y }, width, height, measured: { width, height } };
}
