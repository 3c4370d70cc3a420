import '@xyflow/react/dist/style.css';
import { useComputedColorScheme } from '@mantine/core';
import { useCallbackRef } from '@mantine/hooks';
import { IconDragDrop } from '@tabler/icons-react';
import { Background, ReactFlow, SelectionMode, useViewportStore, type OnNodeDrag } from '@xyflow/react';
import { useRef, useState, type KeyboardEvent } from 'react';
import { useEditor, useEditorStore } from '@/components/editor/editor-store';
import { useShortcuts } from '@/components/editor/shortcuts';
import { EmptyState } from '@/components/feedback/empty-state';
import { duplicateItems } from '@/lib/edit/clipboard';
import { fitsInto, insertInto, isLoose, removeItems } from '@/lib/edit/items';
import { itemsOf } from '@/lib/edit/layout';
import { disconnect } from '@/lib/edit/links';
import { CanvasTools, FIT, MIN_ZOOM } from './canvas-tools';
import classes from './canvas.module.css';
import { flowIdAt, itemId, linkWithId } from './flow-ids';
import { LinkEdge } from './link-edge';
import { NodePicker } from './node-picker';
import { NoteNode } from './note-node';
import { StepNode } from './step-node';
import { useCornerAt } from './use-add-node';
import { useClipboard } from './use-clipboard';
import { pointerOf, useConnecting } from './use-connecting';
import { useDrops } from './use-drops';
import { useFlowEdges } from './use-flow-edges';
import { moveSubject, useFlowNodes } from './use-flow-nodes';
import { useReveal } from './use-reveal';

const FIXED = {
  nodeTypes: { step: StepNode, note: NoteNode },
  edgeTypes: { link: LinkEdge },
  minZoom: MIN_ZOOM,
  maxZoom: 1.6,
  fitViewOptions: FIT,
  snapToGrid: true,
  snapGrid: [8, 8] as [number, number],
  panOnScroll: true,
  zoomOnDoubleClick: false,
  selectionMode: SelectionMode.Partial,
  multiSelectionKeyCode: ['Shift', 'Control', 'Meta'],
  deleteKeyCode: null,
  connectionRadius: 28,
  connectOnClick: false,
  edgesFocusable: false,
  attributionPosition: 'top-right' as const,
};
const DECOR = (
  <>
    <Background gap={16} size={1.2} />
    <CanvasTools />
  </>
);

export function Canvas() {
  const store = useEditorStore();
  const picker = useEditor((state) => state.picker);
  const empty = useEditor(({ document }) => itemsOf(document).length === 0);
  // Otherwise the view would jump when the first node is dropped.
  const [fitAtFirst] = useState(!empty);
  const [aimed, aimAt] = useState<string>();
  const { selectedLinks, clearLinks, ...edges } = useFlowEdges(aimed);
  const cornerAt = useCornerAt();
  const far = useViewportStore(({ transform: [, , zoom] }) => zoom < 0.7);
  useClipboard();
  useReveal();
  useShortcuts({
    remove() {
      const { selected, edit } = store.getState();
      // A box drawn around nodes selects their links too, which would keep a chain from closing.
      edit((document) =>
        selected.length > 0 ? removeItems(document, selected) : disconnect(document, selectedLinks()),
      );
      clearLinks();
    },
    duplicate: () => store.getState().add((document) => duplicateItems(document, store.getState().selected)),
    selectAll: () => store.getState().select(itemsOf(store.getState().document)),
  });

  function onKeyDown({ key, target, ctrlKey, metaKey, shiftKey }: KeyboardEvent) {
    const id = target instanceof HTMLElement && target.matches('.react-flow__node') && target.dataset.id;
    if (key === 'Enter' && id && !ctrlKey && !metaKey && !shiftKey) setTimeout(() => store.getState().open(itemId(id)));
  }

  return (
    <section
      className={classes.canvas}
      aria-label="Canvas"
      data-canvas
      data-far={far || undefined}
      tabIndex={-1}
      onKeyDown={onKeyDown}
      {...useDrops(aimAt)}
    >
      <Flow
        {...edges}
        aimAt={aimAt}
        fitView={fitAtFirst}
        onDoubleClickPane={(pointer) => store.setState({ picker: { at: cornerAt(pointer) } })}
      />
      {empty && (
        <div className={classes.empty}>
          <EmptyState icon={IconDragDrop} title="Start with some data">
            Drop a file here, paste cells from a spreadsheet, or drag a source from the palette.
          </EmptyState>
        </div>
      )}
      {picker && <NodePicker key={JSON.stringify(picker)} placement={picker} />}
    </section>
  );
}

type FlowProps = Pick<ReturnType<typeof useFlowEdges>, 'edges' | 'onEdgesChange'> & {
  fitView: boolean;
  aimAt(edge: string | undefined): void;
  onDoubleClickPane(pointer: { clientX: number; clientY: number }): void;
};

/** All that is redrawn while a node is dragged. */
function Flow({ aimAt, onDoubleClickPane, ...props }: FlowProps) {
  const store = useEditorStore();
  const scheme = useComputedColorScheme('light', { getInitialValueInEffect: false });
  /** The type of the dragged node, if it could go into a link. */
  const loose = useRef<string>(undefined);
  const aimOf = (event: MouseEvent | TouchEvent) => {
    const edge = loose.current && flowIdAt('edge', pointerOf(event));
    return edge && fitsInto(loose.current ?? '', linkWithId(edge)) ? edge : undefined;
  };
  const onNodeDragStart = useCallbackRef<OnNodeDrag>((_, { id }, dragged) => {
    const { document } = store.getState();
    loose.current =
      dragged.length === 1 && isLoose(document, itemId(id)) ? document.nodes[itemId(id)]?.type : undefined;
  });
  const onNodeDrag = useCallbackRef<OnNodeDrag>((event) => aimAt(aimOf(event)));
  const onNodeDragStop = useCallbackRef<OnNodeDrag>((event, { id }) => {
    const edge = aimOf(event);
    aimAt(undefined);
    if (edge)
      store
        .getState()
        .edit((document) => insertInto(document, itemId(id), linkWithId(edge)), moveSubject([itemId(id)]));
  });
  return (
    <ReactFlow
      {...FIXED}
      {...props}
      {...useFlowNodes()}
      {...useConnecting()}
      {...{ onNodeDragStart, onNodeDrag, onNodeDragStop }}
      forceColorMode={scheme}
      onDoubleClick={(event) => (event.target as Element).matches('.react-flow__pane') && onDoubleClickPane(event)}
    >
      {DECOR}
    </ReactFlow>
  );
}
