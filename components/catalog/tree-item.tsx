import { Loader } from '@mantine/core';
import { IconChevronRight } from '@tabler/icons-react';
import type { UseQueryResult } from '@tanstack/react-query';
import { createContext, use, useState, type KeyboardEvent, type ReactNode } from 'react';
import { formatCount } from '@/lib/format';
import { startDragging, type CatalogSource } from './catalog-source';
import classes from './catalog-tree.module.css';

const MAX_SHOWN = 500;

export const TreeContext = createContext<{ search: string; onPick?(source: CatalogSource): void }>({ search: '' });
const LevelContext = createContext(1);

interface Props {
  icon: ReactNode;
  name: string;
  detail?: string;
  /** More detail, for the tooltip. */
  hint?: string;
  source?: CatalogSource;
  initiallyOpen?: boolean;
  /** Mounted, and so fetched, only while the item is open. */
  children?: ReactNode;
}

/** One line of the tree. Lines are siblings in the page, and tell their depth by `aria-level`. */
export function TreeItem({ icon, name, detail, hint, source, initiallyOpen = false, children }: Props) {
  const level = use(LevelContext);
  const { onPick } = use(TreeContext);
  const [open, setOpen] = useState(initiallyOpen);
  const activate = () => (source && onPick ? onPick(source) : setOpen(!open));

  function onKeyDown(event: KeyboardEvent) {
    if (event.key === 'Enter' || event.key === ' ') activate();
    else if (children && event.key === (open ? 'ArrowLeft' : 'ArrowRight')) setOpen(!open);
    else return;
    event.preventDefault();
    event.stopPropagation();
  }

  return (
    <>
      <div
        role="treeitem"
        tabIndex={-1}
        aria-label={name}
        aria-description={detail}
        aria-level={level}
        aria-expanded={children ? open : undefined}
        className={classes.item}
        style={{ paddingLeft: level * 12 - 8 }}
        title={[name, detail, hint].filter(Boolean).join('\n')}
        draggable={!!source}
        onDragStart={(event) => source && startDragging(source, event.dataTransfer)}
        onClick={activate}
        onKeyDown={onKeyDown}
      >
        <span
          className={classes.toggle}
          onClick={(event) => {
            event.stopPropagation();
            setOpen(!open);
          }}
        >
          {children && <IconChevronRight size={13} />}
        </span>
        {icon}
        <span className={classes.words}>
          <span className={classes.name}>{name}</span>
          <span className={classes.detail}>{detail}</span>
        </span>
      </div>
      {open && <LevelContext value={level + 1}>{children}</LevelContext>}
    </>
  );
}

export function TreeNote({ failed, children }: { failed?: boolean; children: ReactNode }) {
  const level = use(LevelContext);
  return (
    <div
      role="treeitem"
      tabIndex={-1}
      aria-level={level}
      className={classes.note}
      data-failed={failed}
      style={{ paddingLeft: level * 12 + 14 }}
    >
      {children}
    </div>
  );
}

/** The lines under an item, or a note on why there are none. */
export function TreeChildren<Data>({
  query,
  children,
}: {
  query: UseQueryResult<Data>;
  children(data: Data): ReactNode[];
}) {
  if (query.error) return <TreeNote failed>{query.error.message}</TreeNote>;
  if (query.data !== undefined) return <TreeLines>{children(query.data)}</TreeLines>;
  return (
    <TreeNote>
      <Loader size={10} mr={6} aria-hidden />
      Loading
    </TreeNote>
  );
}

function TreeLines({ children: lines }: { children: ReactNode[] }) {
  const { search } = use(TreeContext);
  return (
    <>
      {lines.slice(0, MAX_SHOWN)}
      {lines.length === 0 && <TreeNote>{search ? 'Nothing matches' : 'Nothing here'}</TreeNote>}
      {lines.length > MAX_SHOWN && (
        <TreeNote>{formatCount(lines.length - MAX_SHOWN)} more. Filter to find them.</TreeNote>
      )}
    </>
  );
}
