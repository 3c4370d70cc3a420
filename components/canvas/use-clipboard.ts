import { useWindowEvent } from '@mantine/hooks';
import { useEditorStore } from '@/components/editor/editor-store';
import { reaches } from '@/components/editor/shortcuts';
import { notifyError } from '@/components/feedback/notify-error';
import { copyItems, pasteItems } from '@/lib/edit/clipboard';
import { removeItems } from '@/lib/edit/items';
import { withPositions } from '@/lib/edit/layout';
import { parseCells, tableFromCells } from '@/lib/edit/pasted-cells';
import { parseDocument, serializeDocument } from '@/lib/pipeline/document';
import { useAddNode, useCornerAt } from './use-add-node';
import { useAddFiles } from './use-drops';

/** A clipboard event goes to where text was last selected, which need not be where the focus is. */
const isForCanvas = () => reaches({ target: document.activeElement }, 'canvas');

/** Copies and cuts the selection, and pastes nodes, spreadsheet cells and files. */
export function useClipboard(): void {
  const store = useEditorStore();
  const addNode = useAddNode();
  const addFiles = useAddFiles();
  const cornerAt = useCornerAt();

  function copy(event: ClipboardEvent) {
    const { document, selected, edit } = store.getState();
    if (!isForCanvas() || selected.length === 0 || window.getSelection()?.toString()) return;
    event.preventDefault();
    event.clipboardData?.setData('text/plain', serializeDocument(copyItems(withPositions(document), selected)));
    if (event.type === 'cut') edit((before) => removeItems(before, selected));
  }
  useWindowEvent('copy', copy);
  useWindowEvent('cut', copy);
  useWindowEvent('paste', (event) => {
    if (!isForCanvas() || !event.clipboardData) return;
    event.preventDefault();
    const text = event.clipboardData.getData('text/plain');
    const at = cornerAt();
    try {
      if (!text) void addFiles([...event.clipboardData.files], at);
      else if (text.trimStart().startsWith('{'))
        store.getState().add((document) => pasteItems(document, parseDocument(text), at));
      else if (/[\t\n]/.test(text.trim()))
        addNode({ type: 'table', ...tableFromCells(parseCells(text)) }, { at, name: 'pasted' });
      else throw new Error('The canvas takes nodes, a file, or spreadsheet cells with their column names.');
    } catch (error) {
      notifyError('Nothing was pasted', error);
    }
  });
}
