import type { DataType } from '@/lib/types/data-type';
import type { Bound, BoundFunction } from './bound-plan';
import { call } from './spelling';
import type { Scope, Value } from './value';

/** One call of a DuckDB function. An argument is translated when it is asked for. */
export interface Call {
  tree: BoundFunction;
  scope: Scope;
  result: DataType;
  count: number;
  arg(index: number): Value;
  sql(index: number): string;
  all(): string[];
  /** The text of an argument that Spark needs to be constant. */
  constant(index: number): string;
  /** Brings a number or time of another of Spark's types to that of the result. */
  fit(sql: string): string;
  translate(tree: Bound, scope?: Scope): Value;
}

/** Gives Spark SQL of just the result's type, or nothing for arguments that it has no translation for. */
export type Translation = (call: Call) => string | undefined;

/** By DuckDB's names, of which a key may have several with spaces between. */
export type FunctionTable = Record<string, Translation>;

/** Spark's function takes the same arguments, and means the same. */
export const same =
  (name?: string): Translation =>
  ({ tree, all }) =>
    call(name ?? tree.name, ...all());

/** As `same`, but Spark's result has another type. */
export const fitting =
  (name?: string): Translation =>
  ({ tree, all, fit }) =>
    fit(call(name ?? tree.name, ...all()));
