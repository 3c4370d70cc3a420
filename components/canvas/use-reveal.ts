import { useReactFlow, useReactFlowStoreApi } from '@xyflow/react';
import { useEffect } from 'react';
import { useEditor, useEditorStore } from '@/components/editor/editor-store';
import { boundsOf, withPositions } from '@/lib/edit/layout';

/** Leaves room for a node's plus, and for the tools at the foot of the canvas. */
const MARGIN = { before: 24, after: 56 };

/** Pans just as far as it takes to show the node that the store asks for. */
export function useReveal(): void {
  const store = useEditorStore();
  const revealed = useEditor((state) => state.revealed);
  const { setViewport, getViewport } = useReactFlow();
  const { viewportStore } = useReactFlowStoreApi();
  useEffect(() => {
    if (!revealed) return;
    const box = boundsOf(withPositions(store.getState().document), [revealed.id]);
    const { width, height } = viewportStore.getState();
    const { x, y, zoom } = getViewport();
    const pan = (offset: number, start: number, length: number, room: number) =>
      Math.max(MARGIN.before - start * zoom, Math.min(offset, room - MARGIN.after - (start + length) * zoom));
    void setViewport({ x: pan(x, box.x, box.width, width), y: pan(y, box.y, box.height, height), zoom });
  }, [revealed, store, viewportStore, getViewport, setViewport]);
}
