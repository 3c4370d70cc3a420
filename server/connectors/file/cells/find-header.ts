import { looksTyped } from '@/server/connectors/file/values/judge-column';
import type { Cell, Row } from './table';

export function isFilled(cell: Cell): cell is string {
  return !!cell && cell.trim() !== '';
}

export function filledCount(row: Row): number {
  return row.cells.filter(isFilled).length;
}

/** The value that comes most often; of two, the one that comes first. */
export function commonest(values: number[]): number {
  const counts = new Map<number, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].reduce((best, each) => (each[1] > best[1] ? each : best), [0, 0])[0];
}

function hasTyped(row: Row): boolean {
  return row.cells.some((cell) => isFilled(cell) && looksTyped(cell));
}

/** Whether numbers or dates fill the column, as far as it is filled. */
function typedBelow(rows: Row[], column: number): boolean {
  const cells = rows.map((row) => row.cells[column]).filter(isFilled);
  return cells.length > 0 && cells.filter(looksTyped).length > cells.length * 0.6;
}

/** Words stand over numbers or dates: the surest sign of a header. */
export function contrasts(header: Row, below: Row[]): boolean {
  return header.cells.some((cell, column) => isFilled(cell) && !looksTyped(cell) && typedBelow(below, column));
}

/** Every number or date in the row stands over more of the same. Years are common as names, so they do not count. */
export function looksLikeData(row: Row, below: Row[]): boolean {
  const typed = row.cells.flatMap((cell, column) => (isFilled(cell) && looksTyped(cell) ? [{ cell, column }] : []));
  const isYear = (cell: Cell) => /^\s*(19|20)\d\d\s*$/.test(cell ?? '');
  const isDate = (cell: Cell) => /\d[-/]\d|\d\.\d+\.\d{4}/.test(cell ?? '');
  const alike = ({ cell, column }: (typeof typed)[number]) =>
    typedBelow(below, column) &&
    [isYear, isDate].every((test) => !test(cell) || below.some((other) => test(other.cells[column])));
  return typed.length > 0 && typed.every(alike) && !contrasts(row, below);
}

/**
 * The position of the table's first row, past any titles. A row is taken for a title only if it is narrower than
 * the table and a believable header follows, since a header with too few names must be refused, not skipped.
 */
export function findHeader(rows: Row[]): number {
  const filled = rows.map(filledCount);
  const first = rows.findIndex((row, index) => row.fault ?? filled[index]);
  const extentOf = (row: Row) => row.cells.findLastIndex(isFilled) + 1;
  let found = first;
  for (let at = first + 1; first >= 0 && at < Math.min(rows.length, first + 50); at++) {
    const row = rows[at] as Row;
    const above = rows.slice(first, at);
    const widest = Math.max(...filled.slice(first, at));
    if (filledCount(row) <= widest || extentOf(row) < Math.max(...above.map(extentOf))) continue;
    const below = rows.slice(at + 1, at + 40).filter((each) => filledCount(each) > 0);
    const apart = filled[at - 1] === 0;
    const contrast = contrasts(row, below);
    const current = rows[found] as Row;
    // A first row that heads the rows under it is the header, though some of its names are missing.
    const heads = current.cells.length >= row.cells.length && !contrast && contrasts(current, [row, ...below]);
    const believable =
      !hasTyped(row) || (contrast && !looksLikeData(row, below)) || (apart && !looksLikeData(row, below));
    const usual = below.length === 0 || filledCount(row) >= commonest(below.map(filledCount)) / 2;
    const titled = widest === 1 ? below.length > 0 || apart : apart || contrast;
    if (believable && usual && titled && (!heads || apart)) found = at;
    if (found === at && contrast && commonest(below.map(extentOf)) <= extentOf(row)) break;
    // Past a row of data, nothing is a title any more.
    if (found !== at && hasTyped(row) && commonest(below.map(extentOf)) <= extentOf(row)) break;
  }
  return found;
}
