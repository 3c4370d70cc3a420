import { Combobox, TextInput, useCombobox } from '@mantine/core';
import { useClickOutside } from '@mantine/hooks';
import { IconSearch } from '@tabler/icons-react';
import { useReactFlow } from '@xyflow/react';
import { useEffect, useState } from 'react';
import { useEditorStore } from '@/components/editor/editor-store';
import { fitsInto, type Placement } from '@/lib/edit/items';
import { rightOf, withPositions } from '@/lib/edit/layout';
import { searchNodes } from '@/lib/edit/search-nodes';
import { NODE_DECLARATIONS } from '@/lib/nodes/registry';
import classes from './canvas.module.css';
import { focusItem } from './flow-ids';
import { NodeIcon } from './node-icon';
import { useAddNode, useCornerAt } from './use-add-node';

const SIZE = { width: 320, height: 340 };

/** A search of the node types that fit a place, opened at that place. */
export function NodePicker({ placement }: { placement: Placement }) {
  const { at, from, into } = placement;
  const store = useEditorStore();
  const addNode = useAddNode();
  const cornerAt = useCornerAt();
  const { flowToScreenPosition } = useReactFlow();
  const [search, setSearch] = useState('');
  const combobox = useCombobox({ opened: true });
  const close = () => store.setState({ picker: undefined });
  const panel = useClickOutside<HTMLDivElement>(close, ['pointerdown']);
  const source = (into?.from ?? from)?.node;
  const [corner] = useState(() => {
    const [x, y] =
      at ?? (source === undefined ? cornerAt() : rightOf(withPositions(store.getState().document), source));
    const point = flowToScreenPosition({ x, y });
    const within = (value: number, most: number) => Math.max(8, Math.min(value, most - 8));
    return { left: within(point.x, innerWidth - SIZE.width), top: within(point.y, innerHeight - SIZE.height) };
  });
  const { selectFirstOption } = combobox;
  useEffect(() => void selectFirstOption(), [search, selectFirstOption]);

  const fitting = NODE_DECLARATIONS.filter(({ type, inputs }) =>
    into ? fitsInto(type, into) : !from || inputs.length > 0,
  );
  const found = searchNodes(fitting, search);
  return (
    <div
      ref={panel}
      role="dialog"
      aria-label="Add a node"
      className={classes.picker}
      style={{ ...corner, width: SIZE.width, maxHeight: SIZE.height }}
    >
      <Combobox store={combobox} size="xs" onOptionSubmit={(type) => addNode({ type }, placement)}>
        <Combobox.EventsTarget withExpandedAttribute>
          <TextInput
            autoFocus
            size="xs"
            m={6}
            aria-label="Node to add"
            placeholder="Search nodes"
            leftSection={<IconSearch size={14} aria-hidden />}
            value={search}
            onChange={({ currentTarget }) => setSearch(currentTarget.value)}
            onKeyDown={({ key }) => {
              if (key !== 'Escape' && key !== 'Tab') return;
              close();
              if (source !== undefined) focusItem(source);
            }}
          />
        </Combobox.EventsTarget>
        <Combobox.Options aria-label="Node types" className={classes.choices}>
          {found.map(({ type, label, icon, description }) => (
            <Combobox.Option key={type} value={type} className={classes.choice}>
              <NodeIcon name={icon} size={18} />
              <div>
                <strong>{label}</strong> <span title={description}>{description}</span>
              </div>
            </Combobox.Option>
          ))}
        </Combobox.Options>
        {found.length === 0 && <Combobox.Empty pb={12}>No node that fits here matches that.</Combobox.Empty>}
      </Combobox>
    </div>
  );
}
