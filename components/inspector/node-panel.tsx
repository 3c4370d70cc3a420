import { Tabs } from '@mantine/core';
import { IconCopy, IconTrash } from '@tabler/icons-react';
import { useEffect, useRef, useState, type KeyboardEvent } from 'react';
import { focusItem } from '@/components/canvas/flow-ids';
import { NodeIcon } from '@/components/canvas/node-icon';
import { useEditor, useEditorStore } from '@/components/editor/editor-store';
import editor from '@/components/editor/editor.module.css';
import { IconButton } from '@/components/forms/icon-button';
import { NameInput } from '@/components/forms/name-input';
import { duplicateItems } from '@/lib/edit/clipboard';
import { removeItems } from '@/lib/edit/items';
import { withNode } from '@/lib/edit/links';
import { declarationOf } from '@/lib/nodes/registry';
import { ColumnList } from './column-list';
import classes from './inspector.module.css';
import { NodeForm } from './node-form';

const INPUTS = 'input:not([type=hidden], [type=file], :disabled), textarea, .cm-content';

/** The input for a setting's path, or for the nearest setting that holds it. With no path, the first input. */
function inputFor(form: HTMLElement, path: string | undefined): HTMLElement | null {
  if (!path)
    return (
      form.querySelector(`[data-unconnected] :is(${INPUTS})`) ?? form.querySelector(`[data-settings] :is(${INPUTS})`)
    );
  const field = form.querySelector(`[data-field="${CSS.escape(path)}"]`);
  return (
    field?.querySelector(INPUTS) ??
    field?.querySelector('button') ??
    inputFor(form, path.split('.').slice(0, -1).join('.'))
  );
}

export function NodePanel({ id }: { id: string }) {
  const store = useEditorStore();
  const { add, edit } = store.getState();
  const node = useEditor(({ document }) => document.nodes[id]);
  const focus = useEditor((state) => (state.focus?.id === id ? state.focus : undefined));
  const [tab, setTab] = useState<string | null>('settings');
  const form = useRef<HTMLDivElement>(null);
  if (focus && tab !== 'settings') setTab('settings');
  useEffect(() => {
    if (!focus) return;
    // A code editor makes its input only after it is mounted.
    const frame = requestAnimationFrame(() => {
      if (form.current) inputFor(form.current, focus.field)?.focus();
      store.setState({ focus: undefined });
    });
    return () => cancelAnimationFrame(frame);
  }, [focus, store]);
  if (!node) return null;
  const declaration = declarationOf(node.type);

  /** Escape leaves the form, unless it is needed to close a list or a dialog first. */
  function leave({ key, target, currentTarget }: KeyboardEvent) {
    const isBusy =
      !(target instanceof Element) ||
      !currentTarget.contains(target) ||
      target.matches('[data-expanded], [aria-expanded=true], [aria-controls].cm-content');
    if (key === 'Escape' && !isBusy) setTimeout(() => focusItem(id));
  }
  return (
    <Tabs className={classes.panel} value={tab} onChange={setTab} keepMounted={false} onKeyDownCapture={leave}>
      <div className={classes.header}>
        <span className={classes.icon}>
          <NodeIcon name={declaration?.icon} size={18} />
        </span>
        <div className={classes.title}>
          <NameInput
            aria-label="Node name"
            value={node.label || id}
            onChange={(label) =>
              edit((document) => withNode(document, id, { ...node, label: label && label !== id ? label : undefined }))
            }
          />
          <span title={declaration?.description}>{declaration?.label ?? node.type}</span>
        </div>
        <IconButton
          icon={IconCopy}
          label="Duplicate node"
          hint="Ctrl D"
          onClick={() => add((document) => duplicateItems(document, [id]))}
        />
        <IconButton
          icon={IconTrash}
          label="Delete node"
          onClick={() => edit((document) => removeItems(document, [id]))}
        />
      </div>
      <div className={editor.tabs}>
        <Tabs.List>
          <Tabs.Tab value="settings">Settings</Tabs.Tab>
          {declaration?.role !== 'command' && <Tabs.Tab value="columns">Columns</Tabs.Tab>}
        </Tabs.List>
      </div>
      <Tabs.Panel value="settings" ref={form} className={classes.body}>
        <NodeForm id={id} node={node} declaration={declaration} />
      </Tabs.Panel>
      <Tabs.Panel value="columns" className={classes.body}>
        <ColumnList id={id} />
      </Tabs.Panel>
    </Tabs>
  );
}
