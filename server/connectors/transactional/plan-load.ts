import { MillraceError } from '@/lib/errors';
import type { SaveMode } from '@/lib/nodes/database-fields';
import { quoteName } from '@/lib/sql-text';
import { UNSTAGED } from '@/server/connectors/remote';
import type { Load, LoadContext, LoadPlan, ValueCheck } from '@/server/connectors/sink';
import { isNullCheck, NOT_NULL } from '@/server/connectors/value-checks';
import type { Destination, Transaction } from './destination';
import { stagedLoad, type Intent } from './staged-load';

/** What the connector has worked out about the columns and the table. */
export type LoadDetails = Pick<LoadPlan, 'statements' | 'warnings' | 'checks' | 'concurrency'> & {
  /** The user would rather not stage. Only an append to a table that exists can do without. */
  unstaged?: boolean;
};

/** Call it first in `Sink.plan`. It throws, or gives a plan that does nothing, if the mode leaves the table alone. */
export function planForExisting(
  name: string,
  { mode, exists }: { mode: SaveMode; exists: boolean },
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
  return { guarantee: 'atomic', reason: skip, skip, statements: [], warnings: [], checks: [], concurrency: 1, start };
}

export function planLoad<Tx extends Transaction>(
  destination: Destination<Tx>,
  intent: Intent,
  { unstaged, ...details }: LoadDetails,
): LoadPlan {
  if (intent.mode === 'upsert' && intent.keys.length === 0)
    throw new MillraceError(`An upsert into ${destination.name} needs key columns. Name them in "keys".`, {
      field: 'keys',
    });
  if (unstaged && intent.mode === 'append' && intent.exists) {
    return {
      ...details,
      guarantee: 'at least once',
      reason: 'Each chunk is committed straight into the table. One whose reply is lost is sent again.',
      direct: true,
      landing: UNSTAGED,
      start: (context) => directLoad(destination, context),
    };
  }
  const regardless = unstaged ? ' Only an append to a table that exists can do without staging.' : '';
  return {
    ...details,
    checks: [...details.checks, ...keyChecks(intent, details.checks)],
    guarantee: 'atomic',
    reason: `The rows are staged, and one transaction publishes them and records that it has.${regardless}`,
    landing: destination.landing,
    start: (context) => stagedLoad(destination, intent, context),
  };
}

/** A column that takes no NULL already has such a check. */
function keyChecks({ keys }: Intent, others: ValueCheck[]): ValueCheck[] {
  return keys
    .filter(({ incoming }) => !others.some((check) => check.column === incoming && isNullCheck(check)))
    .map(({ incoming }) => ({
      column: incoming,
      fails: NOT_NULL.fails(quoteName(incoming)),
      problem: `no "${incoming}", which is a key`,
      advice: NOT_NULL.advice,
    }));
}

/** With no staging there is nothing to prepare, verify or publish. */
function directLoad<Tx extends Transaction>(destination: Destination<Tx>, { signal }: LoadContext): Load {
  const nothing = () => Promise.resolve();
  return {
    prepare: nothing,
    cut: (select, folder, options) => destination.cut(select, folder, options),
    async send(chunk) {
      await destination.transaction('send', (tx) => destination.copy(tx, chunk, destination.target, signal), signal);
    },
    verify: nothing,
    publish: nothing,
  };
}
