// What the modes of a write node ask of every database alike.
import { MillraceError } from '@/lib/errors';
import { quoteName } from '@/lib/sql-text';
import type { LoadPlan, ValueCheck } from './sink';
import { isNullCheck, NOT_NULL } from './value-checks';

/** Call it first in `Sink.plan`. It throws, or gives a plan that does nothing, if the mode leaves the table alone. */
export function planForExisting(
  name: string,
  { mode, exists }: { mode: string; exists: boolean },
): LoadPlan | undefined {
  if (exists && mode === 'error')
    throw new MillraceError(`${name} already exists, and the mode is error. Choose another table or mode.`, {
      field: 'mode',
    });
  if (!exists || mode !== 'ignore') return undefined;
  const skip = `${name} already exists, so nothing is written.`;
  const start = () => {
    throw new Error('A load that is skipped cannot be started.');
  };
  return {
    guarantee: 'atomic',
    reason: skip,
    skip,
    statements: [],
    warnings: [],
    checks: [],
    concurrency: 1,
    recheck: async () => {},
    start,
  };
}

/** A NULL identifies no row. A column that takes none already has such a check among the `others`. */
export function keyChecks(keys: string[], others: ValueCheck[]): ValueCheck[] {
  return keys
    .filter((key) => !others.some((check) => check.column === key && isNullCheck(check)))
    .map((key) => ({
      column: key,
      fails: NOT_NULL.fails(quoteName(key)),
      problem: `no "${key}", which is a key`,
      advice: NOT_NULL.advice,
    }));
}
