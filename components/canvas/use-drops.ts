import { useState, type DragEvent } from 'react';
import { droppedSource, fileSource, SOURCE_DRAG_TYPE } from '@/components/catalog/catalog-source';
import { uploadWithNotice } from '@/components/forms/upload-with-notice';
import { fitsInto } from '@/lib/edit/items';
import type { Point } from '@/lib/edit/layout';
import { flowIdAt, linkWithId } from './flow-ids';
import { useAddNode, useCornerAt } from './use-add-node';

/** The node's type is part of the format's name, as only names can be read while a drag lasts. */
const NODE_DRAG_TYPE = 'application/x-millrace-node.';

export function startDraggingNode(type: string, transfer: DataTransfer): void {
  transfer.effectAllowed = 'copy';
  transfer.setData(NODE_DRAG_TYPE + type, type);
}

/** Uploads files, and makes a source of each. */
export function useAddFiles(): (files: File[], at: Point) => Promise<void> {
  const addNode = useAddNode();
  return async (files, at) => {
    for (const file of files) {
      const path = await uploadWithNotice(file);
      if (path) addNode(fileSource(path).node, { at, name: fileSource(path).name });
    }
  };
}

/** Takes node types, tables and files that are dropped on the canvas. `aimAt` is told which edge a node would go into. */
export function useDrops(aimAt: (edge: string | undefined) => void) {
  const addNode = useAddNode();
  const addFiles = useAddFiles();
  const cornerAt = useCornerAt();
  const [overWithFiles, setOverWithFiles] = useState(false);

  function aimOf(event: DragEvent) {
    const type = event.dataTransfer.types.find((each) => each.startsWith(NODE_DRAG_TYPE))?.slice(NODE_DRAG_TYPE.length);
    const edge = type && flowIdAt('edge', event);
    return { type, edge: edge && fitsInto(type, linkWithId(edge)) ? edge : undefined };
  }
  function onDragLeave() {
    aimAt(undefined);
    setOverWithFiles(false);
  }
  function onDragOver(event: DragEvent) {
    const { types } = event.dataTransfer;
    const { type, edge } = aimOf(event);
    if (!type && !types.includes('Files') && !types.includes(SOURCE_DRAG_TYPE)) return;
    event.preventDefault();
    aimAt(edge);
    setOverWithFiles(types.includes('Files'));
  }
  function onDrop(event: DragEvent) {
    event.preventDefault();
    onDragLeave();
    const at = cornerAt(event);
    const { type, edge } = aimOf(event);
    const source = droppedSource(event.dataTransfer);
    if (type) addNode({ type }, { at, into: edge === undefined ? undefined : linkWithId(edge) });
    else if (source) addNode(source.node, { at, name: source.name });
    else void addFiles([...event.dataTransfer.files], at);
  }
  return { onDragOver, onDragLeave, onDrop, 'data-files': overWithFiles || undefined };
}
