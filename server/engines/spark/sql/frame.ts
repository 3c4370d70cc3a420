// A DataFrame as the Python that makes it, and the changes to one that every operator is built from.
import type { Column } from '@/lib/types/column';
import { parseType } from '@/lib/types/data-type';
import { pythonCall, pythonChain, pythonText } from '@/server/engines/spark/python';
import type { Bound } from './bound-plan';
import { sparkName, unwrapped } from './spelling';
import type { Scope, Value } from './value';

export interface Frame {
  /** A variable or a call, and the methods that are then called on it. */
  start: string;
  calls: string[];
  /** The DataFrame's columns. */
  names: string[];
  /** What the plan's positions stand for: each is one of those columns. */
  columns: Value[];
}

/** The body of one of the job's functions, as it is being written. */
export interface Script {
  lines: string[];
  /** A free name for a Python variable. */
  name(wanted: string): string;
  /** Set once something depends on the order in which rows arrive. */
  needsOrder?: boolean;
}

/** What an operator is translated in. */
export interface Setting {
  script: Script;
  constants: Map<Bound, string | null>;
}

export function frameOf(start: string, columns: Column[]): Frame {
  const values = columns.map(({ name, type }) => ({ sql: sparkName(name), type: parseType(type) }));
  return { start, calls: [], names: columns.map(({ name }) => name), columns: values };
}

export const codeOf = ({ start, calls }: Frame) => pythonChain(start, calls);
export const sqlText = (sql: string) => pythonText(unwrapped(sql));
export const column = (sql: string) => `F.expr(${sqlText(sql)})`;

export function chained(frame: Frame, method: string, ...args: string[]): Frame {
  return { ...frame, calls: [...frame.calls, pythonCall(`.${method}`, ...args)] };
}

/** The same frame under a name, so that it can be used twice. */
export function named(script: Script, frame: Frame, wanted: string): Frame {
  if (frame.calls.length === 0) return frame;
  const start = script.name(wanted);
  script.lines.push(`${start} = ${codeOf(frame)}`);
  return { ...frame, start, calls: [] };
}

export function scopeOf({ constants }: Setting, ...frames: Frame[]): Scope {
  const variable = freeNames(frames.flatMap(({ names }) => names));
  return { constants, columns: frames.flatMap(({ columns }) => columns), variable: () => variable('x') };
}

/** Gives out column names that differ from these and from each other. */
export function freeNames(taken: string[]): (wanted: string) => string {
  const used = new Set(taken);
  return (wanted) => {
    let name = wanted;
    for (let number = 2; used.has(name); number++) name = `${wanted}${number}`;
    used.add(name);
    return name;
  };
}

export type Item = { value: Value; name: string };

export const itemSql = ({ value, name }: Item) =>
  value.sql === sparkName(name) ? value.sql : `${unwrapped(value.sql)} AS ${sparkName(name)}`;
export const referTo = ({ value, name }: Item): Value => ({ sql: sparkName(name), type: value.type });

/** A frame of just these columns. Their names must differ. */
export function select(frame: Frame, items: Item[]): Frame {
  const names = items.map(({ name }) => name);
  const own = frame.names.map(sparkName);
  const selected = items.map(itemSql);
  const result = { names, columns: items.map(referTo) };
  const keepsAll = own.length > 0 && own.every((name, index) => selected[index] === name);
  if (keepsAll && own.length === items.length) return { ...frame, ...result };
  const dropped = frame.names.filter((name) => !selected.includes(sparkName(name)));
  const onlyDrops = own.filter((name) => selected.includes(name)).join() === selected.join();
  if (onlyDrops && dropped.length < items.length && dropped.every((name) => !/[.`]/.test(name)))
    return { ...chained(frame, 'drop', ...dropped.map(pythonText)), ...result };
  const list = keepsAll ? ['*', ...selected.slice(own.length)] : selected;
  return { ...chained(frame, 'selectExpr', ...list.map(pythonText)), ...result };
}

/** The frame with more columns, which the next positions stand for. */
export function extend(frame: Frame, added: Item[]): Frame {
  const free = freeNames(frame.names);
  const items = added.map(({ value, name }) => ({ value, name: free(name) }));
  return {
    ...chained(frame, 'selectExpr', '"*"', ...items.map((item) => pythonText(itemSql(item)))),
    names: [...frame.names, ...items.map(({ name }) => name)],
    columns: [...frame.columns, ...items.map(referTo)],
  };
}

export function nameOf(frame: Frame, value: Value): string | undefined {
  return frame.names.find((name) => sparkName(name) === value.sql);
}

/** A frame whose columns are just its positions. Unless `names` are given, they keep theirs where they can. */
export function settled(frame: Frame, names?: string[], taken: string[] = []): Frame {
  const free = freeNames(taken);
  return select(
    frame,
    frame.columns.map((value, index) => ({ value, name: names?.[index] ?? free(nameOf(frame, value) ?? 'value') })),
  );
}
