import { useClipboard } from '@mantine/hooks';
import { useTable } from '@tanstack/react-table';
import { useVirtualizer } from '@tanstack/react-virtual';
import { useId, useLayoutEffect, useMemo, useRef, useState, type KeyboardEvent, type ReactNode } from 'react';
import { countOf, formatCount } from '@/lib/format';
import type { TextRow } from '@/lib/workbench/catalog';
import { CellValue } from './cell-value';
import classes from './data-grid.module.css';
import { gridColumns, gridFeatures, holdsNumbers, shownType, type GridColumn } from './grid-columns';
import { TypeIcon } from './type-icon';

const ROW = 26;
const HEADER = 42;
const GUTTER = 48;

const MOVES: Record<string, [rows: number, columns: number]> = {
  ArrowUp: [-1, 0],
  ArrowDown: [1, 0],
  ArrowLeft: [0, -1],
  ArrowRight: [0, 1],
  PageUp: [-10, 0],
  PageDown: [10, 0],
  Home: [0, -Infinity],
  End: [0, Infinity],
};

interface Props {
  label: string;
  columns: GridColumn[];
  rows: TextRow[];
  /** There are more rows than these. */
  more: boolean;
  /** A value with more characters than this is only the start of the real one. */
  cutAt?: number;
  pickedColumn?: string;
  onPickColumn?(name: string): void;
  /** Shown under the heading when there are no rows. */
  empty?: ReactNode;
}

/** Rows of exact text. Only the rows and columns in view are drawn. */
export function DataGrid({
  label,
  columns,
  rows,
  more,
  cutAt = Infinity,
  pickedColumn,
  onPickColumn,
  empty = 'No rows.',
}: Props) {
  const id = useId();
  const scroller = useRef<HTMLDivElement>(null);
  const clipboard = useClipboard();
  /** Row -1 is the heading. */
  const [cursor, setCursor] = useState<{ row: number; column: number }>();
  const numeric = useMemo(() => columns.map((column, index) => holdsNumbers(column, index, rows)), [columns, rows]);
  const table = useTable({
    features: gridFeatures,
    columns: useMemo(() => gridColumns(columns, rows), [columns, rows]),
    data: rows,
    columnResizeMode: 'onChange',
  });
  const headers = table.getFlatHeaders();
  const getScrollElement = () => scroller.current;
  // eslint-disable-next-line react-hooks/incompatible-library -- The React Compiler is not in use.
  const down = useVirtualizer({
    count: rows.length,
    getScrollElement,
    estimateSize: () => ROW,
    paddingStart: HEADER,
    scrollPaddingStart: HEADER,
    overscan: 8,
  });
  const across = useVirtualizer({
    horizontal: true,
    count: columns.length,
    getScrollElement,
    estimateSize: (index) => headers[index]?.getSize() ?? 0,
    paddingStart: GUTTER,
    scrollPaddingStart: GUTTER,
    overscan: 3,
  });
  useLayoutEffect(() => across.measure(), [across, headers, table.state.columnSizing]);

  const value = cursor && rows[cursor.row]?.[cursor.column];
  const isCut = !!value && value.length > cutAt && [...value].length > cutAt;
  const cellProps = (row: number, { index, start, size }: { index: number; start: number; size: number }) => ({
    id: `${id}-${row}-${index}`,
    'aria-colindex': index + 1,
    'data-numeric': numeric[index] || undefined,
    'data-picked': columns[index]?.name === pickedColumn || undefined,
    'data-cursor': (cursor?.row === row && cursor.column === index) || undefined,
    style: { left: start, width: size },
    onMouseDown: () => setCursor({ row, column: index }),
  });

  function onKeyDown(event: KeyboardEvent) {
    const move = MOVES[event.key];
    const name = cursor && columns[cursor.column]?.name;
    if (move) {
      const row = cursor ? Math.max(-1, Math.min(cursor.row + move[0], rows.length - 1)) : -1;
      const column = cursor ? Math.max(0, Math.min(cursor.column + move[1], columns.length - 1)) : 0;
      setCursor({ row, column });
      down.scrollToIndex(Math.max(row, 0));
      across.scrollToIndex(column);
    } else if (event.key === 'Enter' && name !== undefined) onPickColumn?.(name);
    else if (event.key === 'c' && (event.ctrlKey || event.metaKey) && cursor)
      clipboard.copy(cursor.row < 0 ? name : (value ?? ''));
    else return;
    event.preventDefault();
    event.stopPropagation();
  }

  const [shownRows, shownColumns] = [down.getVirtualItems(), across.getVirtualItems()];
  const cursorShown =
    shownColumns.some(({ index }) => index === cursor?.column) &&
    (cursor?.row === -1 || shownRows.some(({ index }) => index === cursor?.row));
  return (
    <div className={classes.frame}>
      <div
        ref={scroller}
        className={classes.scroller}
        role="grid"
        tabIndex={0}
        aria-label={label}
        aria-readonly
        aria-rowcount={rows.length + 1}
        aria-colcount={columns.length}
        aria-activedescendant={cursorShown ? `${id}-${cursor?.row}-${cursor?.column}` : undefined}
        onKeyDown={onKeyDown}
      >
        <div className={classes.sheet} style={{ width: across.getTotalSize(), height: down.getTotalSize() }}>
          <div role="row" aria-rowindex={1} className={classes.heading} style={{ height: HEADER }}>
            <div className={classes.gutter} style={{ width: GUTTER }} aria-hidden />
            {shownColumns.map((item) => {
              const column = columns[item.index] ?? { name: '', type: '' };
              const { name, type, origin } = column;
              return (
                <div
                  key={item.index}
                  role="columnheader"
                  className={classes.header}
                  title={[name, type, origin && `${origin.type} at its source`].filter(Boolean).join('\n')}
                  data-pickable={onPickColumn ? true : undefined}
                  onClick={() => onPickColumn?.(name)}
                  {...cellProps(-1, item)}
                >
                  <div className={classes.name}>
                    <TypeIcon type={type} />
                    <span>{name.replace(/\r\n?|\n/g, '↵')}</span>
                  </div>{' '}
                  <div className={classes.type}>{shownType(column)}</div>
                  <div
                    className={classes.resizer}
                    onMouseDown={headers[item.index]?.getResizeHandler()}
                    onClick={(event) => event.stopPropagation()}
                  />
                </div>
              );
            })}
          </div>
          {shownRows.map(({ index, start }) => (
            <div
              key={index}
              role="row"
              aria-rowindex={index + 2}
              className={classes.row}
              style={{ top: start, height: ROW }}
            >
              <div className={classes.gutter} style={{ width: GUTTER }} aria-hidden>
                {formatCount(index + 1)}
              </div>
              {shownColumns.map((item) => (
                <div key={item.index} role="gridcell" className={classes.cell} {...cellProps(index, item)}>
                  <CellValue value={rows[index]?.[item.index] ?? null} />
                </div>
              ))}
            </div>
          ))}
        </div>
      </div>
      {rows.length === 0 && <div className={classes.nothing}>{empty}</div>}
      <div className={classes.status}>
        <span>
          {more && 'First '}
          {countOf(rows.length, 'row')} · {countOf(columns.length, 'column')}
        </span>
        {value && (
          <code className={classes.whole} tabIndex={0}>
            {value}
          </code>
        )}
        {isCut && <span role="note">Cut to {formatCount(cutAt)} characters</span>}
        {clipboard.copied && <span role="status">Copied</span>}
        {clipboard.error && <span role="status">The browser would not copy it</span>}
      </div>
    </div>
  );
}
