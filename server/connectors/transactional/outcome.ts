// What a load says when its target does not hold what was sent, or when that cannot be checked.
import { MillraceError } from '@/lib/errors';
import { countOf, formatCount } from '@/lib/format';
import { listHooks, type Hook } from './hooks';

/** Changes the target, and gives the server's count of rows. */
export type Change = () => Promise<number>;

/** A sentence about what could not be proved. Undefined when all was. */
export type Unproved = string | undefined;

/** Thrown inside the transaction, which is then rolled back. `hooks` are the possible causes. */
export function mismatch(finding: string, hooks: Hook[]): MillraceError {
  if (hooks.length === 0) return new MillraceError(`${finding}. Look in the server's log for the cause.`);
  return new MillraceError(`${finding}. Look at ${listHooks(hooks)}. If that is on purpose, turn off "checkOutcome".`, {
    field: 'checkOutcome',
  });
}

export const arrivalOf = (table: string, arrived: number, sent: number) =>
  `${table} took ${formatCount(arrived)} of the ${countOf(sent, 'row')} sent`;

export const remainderOf = (table: string, left: number) =>
  `${table} still had ${countOf(left, 'row')} after it was emptied`;

/** For a table without hooks, where the server's count of a statement's rows is proof. */
export function requireCount(table: string, counted: number, sent: number): undefined {
  if (counted !== sent) throw mismatch(arrivalOf(table, counted, sent), []);
}

const REASONS = { off: '"checkOutcome" is off', unreadable: 'this user may not read the table' };

export const unchecked = (table: string, hooks: Hook[], reason: keyof typeof REASONS) =>
  `The effect of ${listHooks(hooks)} on ${table} was not checked, as ${REASONS[reason]}.`;
