'use client';

import { ActionIcon, TextInput, Tooltip } from '@mantine/core';
import { useFocusWithin } from '@mantine/hooks';
import { IconRefresh, IconSearch } from '@tabler/icons-react';
import { useState, type KeyboardEvent } from 'react';
import { refresh } from '@/components/api/query-client';
import { useConnections } from '@/components/api/use-connections';
import type { CatalogSource } from './catalog-source';
import classes from './catalog-tree.module.css';
import { ConnectionBranch } from './connection-branch';
import { FilesBranch } from './files-branch';
import { TreeContext, TreeNote } from './tree-item';

interface Props {
  /** Shows this connection alone. */
  connection?: string;
  onPick?(source: CatalogSource): void;
}

/** Connections and files, down to their columns. A table or file can be dragged out, or picked. */
export function CatalogTree({ connection, onPick }: Props) {
  const [search, setSearch] = useState('');
  const { ref, focused } = useFocusWithin<HTMLDivElement>();
  const connections = useConnections();
  const shown = connections.data?.filter(({ name }) => connection === undefined || name === connection);

  return (
    <div className={classes.catalog}>
      <div className={classes.toolbar}>
        <TextInput
          type="search"
          size="xs"
          flex={1}
          aria-label="Filter tables and files"
          placeholder="Filter"
          leftSection={<IconSearch size={14} />}
          value={search}
          onChange={(event) => setSearch(event.currentTarget.value)}
        />
        <Tooltip label="List again">
          <ActionIcon
            variant="subtle"
            color="gray"
            aria-label="Refresh catalog"
            onClick={() => refresh('connections', 'files', 'workbench')}
          >
            <IconRefresh size={16} />
          </ActionIcon>
        </Tooltip>
      </div>
      <div
        ref={ref}
        role="tree"
        aria-label="Catalog"
        className={classes.tree}
        tabIndex={focused ? -1 : 0}
        onFocus={({ target, currentTarget }) =>
          target === currentTarget && target.matches(':focus-visible') && linesOf(currentTarget)[0]?.focus()
        }
        onKeyDown={moveFocus}
      >
        <TreeContext value={{ search: search.trim().toLowerCase(), onPick }}>
          {connections.error && <TreeNote failed>{connections.error.message}</TreeNote>}
          {connection !== undefined && shown?.length === 0 && (
            <TreeNote failed>There is no connection "{connection}".</TreeNote>
          )}
          {shown?.map((each) => (
            <ConnectionBranch key={each.id} connection={each} initiallyOpen={connection !== undefined} />
          ))}
          {connection === undefined && <FilesBranch />}
        </TreeContext>
      </div>
    </div>
  );
}

function linesOf(tree: HTMLElement): HTMLElement[] {
  return [...tree.querySelectorAll<HTMLElement>('[role=treeitem]')];
}

function moveFocus(event: KeyboardEvent<HTMLElement>): void {
  const lines = linesOf(event.currentTarget);
  const at = lines.indexOf(event.target as HTMLElement);
  const levelAt = (index: number) => Number(lines[index]?.ariaLevel);
  const targets: Record<string, number> = {
    ArrowDown: at + 1,
    ArrowUp: at - 1,
    ArrowRight: levelAt(at + 1) > levelAt(at) ? at + 1 : at,
    ArrowLeft: lines.findLastIndex((_, index) => index < at && levelAt(index) < levelAt(at)),
    Home: 0,
    End: lines.length - 1,
  };
  const target = targets[event.key];
  if (target === undefined) return;
  event.preventDefault();
  event.stopPropagation();
  lines[target]?.focus();
}
