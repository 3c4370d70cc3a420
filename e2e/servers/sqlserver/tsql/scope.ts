// A parsed expression is a function. Bound to a scope, it gives its type and a way to get its value from a row.
import type { Session } from '../engine/session';
import { raise } from '../sql-error';
import { commonType, convert } from '../values/convert';
import { compareValues, familyOf, requireComparable, type Type, type Value } from '../values/types';

export type Row = Value[];
export type Column = { name: string; type: Type; table?: string; nullable?: boolean; identity?: boolean };
export type Relation = { columns: Column[]; rows: Row[] };

export interface Bound {
  type: Type;
  get(row: Row): Value;
  /** The column that it is. */
  column?: Column;
  /** How firmly it holds to its collation: 1 for a column's, 2 for one that is named. A constant has none. */
  strength?: number;
  /** A bare NULL, which takes the type of whatever it meets. */
  isUntyped?: boolean;
}

export interface Scope {
  session: Session;
  columns: Column[];
  /** In a SELECT that aggregates. A row is then a group's first, and `members` gives the others. */
  grouping?: { keys: string[]; members: WeakMap<Row, Row[]> };
}

export type Expression = (scope: Scope) => Bound;
/** Null is unknown. */
export type Condition = (scope: Scope) => (row: Row) => boolean | null;

export const sameName = (a: string | undefined, b: string | undefined) => a?.toLowerCase() === b?.toLowerCase();
export const constant = (type: Type, value: Value): Bound => ({ type, get: () => value });

export function columnAt(columns: Column[], path: string[]): number {
  const [name, table] = path.toReversed();
  const found = columns.filter(
    (column) => sameName(column.name, name) && (table === undefined || sameName(column.table, table)),
  );
  if (found.length > 1) raise(209, `Ambiguous column name '${name}'.`);
  return found[0] ? columns.indexOf(found[0]) : raise(207, `Invalid column name '${name}'.`);
}

/** The type and collation in which values meet. */
export function meet(all: Bound[]): Pick<Bound, 'type' | 'strength'> {
  const typed = all.some(({ isUntyped }) => !isUntyped) ? all.filter(({ isUntyped }) => !isUntyped) : all;
  const type = typed.map((each) => each.type).reduce(commonType);
  if (familyOf(type) !== 'text') return { type };
  const strength = Math.max(...typed.map((each) => each.strength ?? 0));
  const [first = type.collation, second] = new Set(
    typed.filter((each) => (each.strength ?? 0) === strength).map((each) => each.type.collation),
  );
  if (second) raise(468, `Cannot resolve the collation conflict between "${first.name}" and "${second.name}".`);
  return { type: { ...type, collation: first }, strength };
}

export const as = (bound: Bound, type: Type) => (row: Row) => convert(bound.get(row), bound.type, type);

/** Gives the sign of the difference, or null if either is NULL. */
export function comparer(left: Bound, right: Bound): (row: Row) => number | null {
  const { type } = meet([left, right]);
  requireComparable(type);
  const [a, b] = [as(left, type), as(right, type)];
  return (row) => {
    const [x, y] = [a(row), b(row)];
    return x === null || y === null ? null : compareValues(x, y, type);
  };
}

/** The value of an expression that needs no row. */
export function evaluate(expression: Expression, session: Session): { type: Type; value: Value } {
  const { type, get } = expression({ session, columns: [] });
  return { type, value: get([]) };
}
