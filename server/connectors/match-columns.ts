import { MillraceError } from '@/lib/errors';
import { didYouMean } from '@/lib/near-match';
import type { Column } from '@/lib/types/column';

/** The one with that name, or else the only one that differs from it just in case. */
export function findByName<Named extends { name: string }>(all: readonly Named[], name: string): Named | undefined {
  const alike = all.filter((each) => each.name.toLowerCase() === name.toLowerCase());
  return alike.length === 1 ? alike[0] : alike.find((each) => each.name === name);
}

/** `findByName` for a column that a setting names. */
export function columnNamed<Named extends { name: string }>(all: readonly Named[], name: string, field: string): Named {
  const found = findByName(all, name);
  if (found) return found;
  throw new MillraceError(noColumn(name, all), { field });
}

const MAX_LISTED = 12;

/** The message for a name that none of these has, with a near match or else their names. */
export function noColumn(name: string, all: readonly { name: string }[]): string {
  const names = all.map((each) => each.name);
  const more = names.length > MAX_LISTED ? ' and more' : '';
  const listed = names.length > 0 ? ` The columns are ${names.slice(0, MAX_LISTED).join(', ')}${more}.` : '';
  return `There is no column "${name}".${didYouMean(name, names) || listed}`;
}

/** For a message: `"id", "name"`. */
export const listNames = (all: readonly { name: string }[]) => all.map(({ name }) => `"${name}"`).join(', ');

export interface TargetColumn {
  name: string;
  /** `required`: it has no default and takes no NULL. `computed`: it takes no values. */
  use: 'required' | 'optional' | 'computed';
}

export interface ColumnMatch<Target> {
  pairs: { incoming: Column; target: Target }[];
  /** Incoming columns that the table must be given first. */
  added: Column[];
  /** The table's columns that get no values. */
  unfilled: Target[];
  warnings: string[];
}

/** Pairs incoming columns with a table's, by name. `newColumns` says what becomes of those that it lacks. */
export function matchColumns<Target extends TargetColumn>(
  columns: Column[],
  table: { name: string; columns: Target[] },
  newColumns: 'fail' | 'ignore' | 'add',
): ColumnMatch<Target> {
  const found = columns.map((incoming) => ({ incoming, target: findByName(table.columns, incoming.name) }));
  const unknown = found.filter(({ target }) => !target).map(({ incoming }) => incoming);
  const computed = found.filter(({ target }) => target?.use === 'computed').map(({ incoming }) => incoming);
  const pairs = found.flatMap(({ incoming, target }) =>
    target && target.use !== 'computed' ? [{ incoming, target }] : [],
  );
  const unfilled = table.columns.filter((each) => !pairs.some(({ target }) => target === each));

  if (unknown[0] && newColumns === 'fail') {
    const free = unfilled.map(({ name }) => name);
    throw new MillraceError(
      `${table.name} has no column ${listNames(unknown)}.${didYouMean(unknown[0].name, free)} ` +
        'Rename or drop it, or set "newColumns" to add or ignore.',
      { field: 'newColumns' },
    );
  }
  const missing = unfilled.filter(({ use }) => use === 'required');
  if (missing.length > 0)
    throw new MillraceError(`${table.name} needs a value for ${listNames(missing)}, and no such column comes in.`);
  const added = newColumns === 'add' ? unknown : [];
  if (pairs.length + added.length === 0)
    throw new MillraceError(`None of the columns can be written to ${table.name}. Rename them to match its own.`);

  const warnings = [];
  if (computed.length > 0) warnings.push(`${table.name} computes ${listNames(computed)} itself, so it is not sent.`);
  if (unknown.length > added.length)
    warnings.push(`${table.name} has no column ${listNames(unknown)}, so it is left out.`);
  return { pairs, added, unfilled, warnings };
}
