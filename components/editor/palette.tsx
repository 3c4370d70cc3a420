import { Tabs, Text, TextInput, Tooltip, UnstyledButton } from '@mantine/core';
import { useLocalStorage } from '@mantine/hooks';
import { IconLayoutSidebarLeftCollapse, IconLayoutSidebarLeftExpand, IconSearch } from '@tabler/icons-react';
import { Fragment, useRef, useState } from 'react';
import { flushSync } from 'react-dom';
import { NodeIcon } from '@/components/canvas/node-icon';
import { startDraggingNode } from '@/components/canvas/use-drops';
import { useAddNode } from '@/components/canvas/use-add-node';
import { CatalogTree } from '@/components/catalog/catalog-tree';
import { IconButton } from '@/components/forms/icon-button';
import { searchNodes } from '@/lib/edit/search-nodes';
import { NODE_DECLARATIONS } from '@/lib/nodes/registry';
import classes from './editor.module.css';
import { useShortcuts } from './shortcuts';

const GROUPS = [...new Set(NODE_DECLARATIONS.map(({ group }) => group))];

/** What can be put on the canvas: node types, and the tables and files that there are. */
export function Palette() {
  const addNode = useAddNode();
  const input = useRef<HTMLInputElement>(null);
  const [folded, setFolded] = useLocalStorage({
    key: 'millrace:palette-folded',
    defaultValue: false,
    getInitialValueInEffect: false,
  });
  const [tab, setTab] = useState<string | null>('nodes');
  const [search, setSearch] = useState('');
  useShortcuts({
    search() {
      flushSync(() => {
        setFolded(false);
        setTab('nodes');
      });
      input.current?.select();
    },
  });
  if (folded) {
    return (
      <div className={classes.folded}>
        <IconButton icon={IconLayoutSidebarLeftExpand} label="Show the palette" onClick={() => setFolded(false)} />
      </div>
    );
  }

  const found = searchNodes(NODE_DECLARATIONS, search);
  const groups = search.trim()
    ? [{ title: undefined, types: found }]
    : GROUPS.map((title) => ({ title, types: found.filter(({ group }) => group === title) }));
  function add(type: string) {
    setSearch('');
    addNode({ type });
  }
  return (
    <Tabs
      component="section"
      aria-label="Palette"
      className={classes.palette}
      data-wide={tab === 'data' || undefined}
      value={tab}
      onChange={setTab}
      keepMounted={false}
    >
      <div className={classes.tabs}>
        <Tabs.List>
          <Tabs.Tab value="nodes">Nodes</Tabs.Tab>
          <Tabs.Tab value="data">Data</Tabs.Tab>
        </Tabs.List>
        <IconButton icon={IconLayoutSidebarLeftCollapse} label="Hide the palette" onClick={() => setFolded(true)} />
      </div>
      <Tabs.Panel value="nodes" className={classes.tabPanel}>
        <TextInput
          ref={input}
          type="search"
          size="xs"
          m={8}
          mb={2}
          aria-label="Search nodes"
          placeholder="Search"
          leftSection={<IconSearch size={14} aria-hidden />}
          value={search}
          onChange={({ currentTarget }) => setSearch(currentTarget.value)}
          onKeyDown={(event) => {
            if (event.key !== 'Enter' || !search.trim() || !found[0]) return;
            event.preventDefault();
            add(found[0].type);
          }}
        />
        <div className={classes.types}>
          {groups.map(({ title, types }) => (
            <Fragment key={title ?? ''}>
              {title && <h2>{title}</h2>}
              {types.map(({ type, label, icon, description }) => (
                <Tooltip key={type} label={description} position="right" multiline maw={260} openDelay={600}>
                  <UnstyledButton
                    className={classes.type}
                    draggable
                    onDragStart={({ dataTransfer }) => startDraggingNode(type, dataTransfer)}
                    onClick={() => add(type)}
                  >
                    <NodeIcon name={icon} />
                    {label}
                  </UnstyledButton>
                </Tooltip>
              ))}
            </Fragment>
          ))}
          {found.length === 0 && (
            <Text size="xs" c="dimmed" p={6}>
              No node does that by name. A SQL node can do most things.
            </Text>
          )}
        </div>
      </Tabs.Panel>
      <Tabs.Panel value="data" className={classes.tabPanel}>
        <CatalogTree onPick={({ node, name }) => addNode(node, { name })} />
      </Tabs.Panel>
    </Tabs>
  );
}
