import { IconPin, IconPinnedFilled } from '@tabler/icons-react';
import { useEditor, useEditorStore } from '@/components/editor/editor-store';
import { IconButton } from '@/components/forms/icon-button';
import { withNode } from '@/lib/edit/links';
import { isPinned, withPin } from '@/lib/edit/pins';
import type { Settings } from '@/lib/nodes/declaration';

/** Fixes something that a source worked out, so that tomorrow's file cannot change it. */
export function PinButton({ id, what, pin }: { id: string; what: string; pin: Settings }) {
  const { edit } = useEditorStore().getState();
  const node = useEditor(({ document }) => document.nodes[id]);
  if (!node) return null;
  const pinned = isPinned(node, pin);
  const toggle = () => edit((document) => withNode(document, id, { ...withPin(node, pin, !pinned), type: node.type }));
  return (
    <IconButton
      icon={pinned ? IconPinnedFilled : IconPin}
      size="sm"
      c={pinned ? 'var(--app-accent)' : undefined}
      label={`${pinned ? 'Unpin' : 'Pin'} ${what}`}
      onClick={toggle}
    />
  );
}
