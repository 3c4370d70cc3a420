import { quoteName } from '@/lib/sql-text';
import type { ValueCheck } from './sink';

/** One way in which a value may not fit where it is going. */
export interface Rule {
  /** A DuckDB condition that never raises an error. NULL counts as false. */
  fails(value: string): string;
  /** What such a value is: `a fraction`. */
  what: string;
  advice: string;
}

/** How values get into a target's type. `sql` is exact for every value that breaks no rule. */
export interface Conversion {
  sql(value: string): string;
  rules: Rule[];
}

export const UNCHANGED: Conversion = { sql: (value) => value, rules: [] };

export const NOT_NULL: Rule = {
  fails: (value) => `${value} IS NULL`,
  what: 'a NULL',
  advice: 'Fill them in, or send them to a rejects output.',
};

export const isNullCheck = ({ advice }: ValueCheck) => advice === NOT_NULL.advice;

export function rule(what: string, wayOut: string, fails: Rule['fails']): Rule {
  return { what, fails, advice: `${wayOut}, or send them to a rejects output.` };
}

/** The rules for the part of a value that `part` picks. */
export function onPart(part: (value: string) => string, rules: Rule[]): Rule[] {
  return rules.map((each) => ({ ...each, fails: (value) => each.fails(part(value)) }));
}

export function onItems(rules: Rule[], list: (value: string) => string = (value) => value): Rule[] {
  return rules.map((each) => ({
    ...each,
    fails: (value) => `len(list_filter(${list(value)}, lambda item: ${each.fails('item')})) > 0`,
  }));
}

/** A struct's field by position from 0, which also works where fields have no names. */
export const fieldAt = (struct: string, index: number) => `struct_extract_at(${struct}, ${index + 1})`;

export function onField(index: number, rules: Rule[]): Rule[] {
  return rules.map((each) => ({
    ...each,
    fails: (value) => `${value} IS NOT NULL AND (${each.fails(fieldAt(value, index))})`,
  }));
}

/** The checks for an incoming column that goes into a column of this type in this table. */
export function valueChecks(column: string, rules: Rule[], target: { table: string; type: string }): ValueCheck[] {
  const type = target.type.length > 60 ? `${target.type.slice(0, 57)}...` : target.type;
  return rules.map((each) => ({
    column,
    fails: `(${each.fails(quoteName(column))})`,
    problem:
      each === NOT_NULL
        ? `no "${column}", and ${target.table} does not allow that`
        : `${each.what} in "${column}", which ${type} in ${target.table} cannot hold`,
    advice: each.advice,
  }));
}
