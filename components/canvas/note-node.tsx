import { NodeResizer, type NodeProps } from '@xyflow/react';
import { memo, useEffect, useRef } from 'react';
import { useEditor, useEditorStore } from '@/components/editor/editor-store';
import { withNote } from '@/lib/edit/items';
import classes from './canvas.module.css';
import { focusItem, itemId } from './flow-ids';

/** The first click selects a note, so that it can be dragged by its text. The second edits it. */
export const NoteNode = memo(function NoteNode(props: NodeProps) {
  const id = itemId(props.id);
  const store = useEditorStore();
  const area = useRef<HTMLTextAreaElement>(null);
  const text = useEditor(({ document }) => document.notes?.[id]?.text ?? '');
  const focused = useEditor(({ focus }) => focus?.id === id);
  useEffect(() => {
    if (!focused) return;
    area.current?.focus({ preventScroll: true });
    store.setState({ focus: undefined });
  }, [focused, store]);
  return (
    <div className={classes.note} data-selected={props.selected || undefined}>
      <NodeResizer isVisible={props.selected} minWidth={120} minHeight={56} color="var(--app-accent)" />
      <textarea
        ref={area}
        className="nodrag nowheel"
        aria-label="Note text"
        placeholder="Write a note"
        tabIndex={props.selected ? 0 : -1}
        value={text}
        onChange={({ currentTarget: { value } }) =>
          store.getState().edit((document) => withNote(document, id, { text: value }), `note ${id}`)
        }
        onKeyDown={({ key }) => key === 'Escape' && focusItem(id)}
      />
    </div>
  );
});
