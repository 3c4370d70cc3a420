import { useDisclosure, useLocalStorage } from '@mantine/hooks';
import {
  IconFocusCentered,
  IconKeyboard,
  IconMap,
  IconNote,
  IconPlus,
  IconSitemap,
  IconZoomIn,
  IconZoomOut,
} from '@tabler/icons-react';
import { getViewportForBounds, MiniMap, Panel, useReactFlow, useReactFlowStoreApi } from '@xyflow/react';
import { useEditor, useEditorStore } from '@/components/editor/editor-store';
import { useShortcuts } from '@/components/editor/shortcuts';
import { ShortcutsDialog } from '@/components/editor/shortcuts-dialog';
import { IconButton } from '@/components/forms/icon-button';
import { addNote } from '@/lib/edit/items';
import { boundsOf, itemsOf, tidy as tidied, withPositions } from '@/lib/edit/layout';
import classes from './canvas.module.css';
import { selectedOutput, useCornerAt } from './use-add-node';

export const MIN_ZOOM = 0.1;
export const FIT = { maxZoom: 1, padding: { x: '28px', y: '48px' } } as const;

export function CanvasTools() {
  const store = useEditorStore();
  const flow = useReactFlow();
  const { viewportStore } = useReactFlowStoreApi();
  const cornerAt = useCornerAt();
  const empty = useEditor(({ document }) => itemsOf(document).length === 0);
  const [helping, help] = useDisclosure();
  const [mapped, setMapped] = useLocalStorage({
    key: 'millrace:minimap',
    defaultValue: true,
    getInitialValueInEffect: false,
  });

  function add() {
    const from = selectedOutput(store.getState());
    store.setState({ picker: from ? { from } : {} });
  }
  function note() {
    store.getState().add((document) => addNote(document, cornerAt()));
    store.setState(({ selected: [id = ''] }) => ({ focus: { id } }));
  }
  // From the document, as React Flow has not seen the new positions yet when this follows a tidy.
  function fit() {
    const document = withPositions(store.getState().document);
    const { width, height } = viewportStore.getState();
    if (!empty)
      void flow.setViewport(
        getViewportForBounds(boundsOf(document, itemsOf(document)), width, height, MIN_ZOOM, FIT.maxZoom, FIT.padding),
      );
  }
  function tidy() {
    if (!empty) store.getState().edit(tidied);
    fit();
  }
  const [zoomIn, zoomOut] = [() => void flow.zoomIn(), () => void flow.zoomOut()];
  useShortcuts({ add, note, fit, tidy, zoomIn, zoomOut, help: help.open });

  return (
    <>
      <Panel position="bottom-left" className={classes.tools} role="group" aria-label="Canvas tools">
        <IconButton icon={IconPlus} label="Add a node" hint="A" onClick={add} />
        <IconButton icon={IconNote} label="Add a note" hint="N" onClick={note} />
        <IconButton icon={IconSitemap} label="Tidy the layout" hint="T" onClick={tidy} />
        <hr />
        <IconButton icon={IconZoomOut} label="Zoom out" hint="-" onClick={zoomOut} />
        <IconButton icon={IconZoomIn} label="Zoom in" hint="+" onClick={zoomIn} />
        <IconButton icon={IconFocusCentered} label="Fit in view" hint="F" onClick={fit} />
        <IconButton
          icon={IconMap}
          label={mapped ? 'Hide the minimap' : 'Show the minimap'}
          onClick={() => setMapped(!mapped)}
        />
        <hr />
        <IconButton icon={IconKeyboard} label="Shortcuts" hint="?" onClick={help.open} />
      </Panel>
      {mapped && !empty && (
        <MiniMap
          className={classes.minimap}
          style={{ width: 128, height: 72 }}
          ariaLabel="Minimap"
          pannable
          zoomable
          nodeBorderRadius={10}
        />
      )}
      <ShortcutsDialog opened={helping} onClose={help.close} />
    </>
  );
}
