import { Button, Group } from '@mantine/core';
import { IconBoxMultiple, IconNote } from '@tabler/icons-react';
import { selectedNode, useEditor, useEditorStore } from '@/components/editor/editor-store';
import { EmptyState } from '@/components/feedback/empty-state';
import { duplicateItems } from '@/lib/edit/clipboard';
import { removeItems } from '@/lib/edit/items';
import classes from './inspector.module.css';
import { NodePanel } from './node-panel';
import { PipelinePanel } from './pipeline-panel';

/** The settings of what is selected, or of the pipeline when nothing is. */
export function Inspector() {
  const node = useEditor(selectedNode);
  const selected = useEditor((state) => state.selected);
  return (
    <section className={classes.inspector} aria-label="Settings">
      {node !== undefined ? (
        <NodePanel key={node} id={node} />
      ) : selected.length > 0 ? (
        <Selection ids={selected} />
      ) : (
        <PipelinePanel />
      )}
    </section>
  );
}

function Selection({ ids }: { ids: string[] }) {
  const { add, edit } = useEditorStore().getState();
  const several = ids.length > 1;
  return (
    <EmptyState
      icon={several ? IconBoxMultiple : IconNote}
      title={several ? `${ids.length} selected` : 'Note'}
      action={
        <Group gap="xs">
          <Button variant="default" onClick={() => add((document) => duplicateItems(document, ids))}>
            Duplicate
          </Button>
          <Button variant="default" onClick={() => edit((document) => removeItems(document, ids))}>
            Delete
          </Button>
        </Group>
      }
    >
      {several
        ? 'Drag them together, or copy them and paste them into any pipeline.'
        : 'Click its text to write, and drag its edges to resize it.'}
    </EmptyState>
  );
}
