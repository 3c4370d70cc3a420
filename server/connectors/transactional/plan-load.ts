import { MillraceError } from '@/lib/errors';
import { UNSTAGED } from '@/server/connectors/remote';
import { keyChecks } from '@/server/connectors/save-modes';
import type { LoadPlan } from '@/server/connectors/sink';
import type { Destination, Transaction } from './destination';
import { directLoad } from './direct-load';
import { requireUnchanged, type Intent } from './intent';
import { stagedLoad } from './staged-load';

/** What the connector has worked out about the columns and the table. */
export type LoadDetails = Pick<LoadPlan, 'statements' | 'warnings' | 'checks' | 'concurrency'> & {
  /** The user would rather not stage. Only an append to a table that exists can do without. */
  unstaged?: boolean;
};

export function planLoad<Tx extends Transaction>(
  destination: Destination<Tx>,
  intent: Intent,
  { unstaged, ...details }: LoadDetails,
): LoadPlan {
  if (intent.mode === 'upsert' && intent.keys.length === 0)
    throw new MillraceError(`An upsert into ${destination.name} needs key columns. Name them in "keys".`, {
      field: 'keys',
    });
  async function recheck(signal: AbortSignal) {
    requireUnchanged(destination.name, intent, await destination.findTarget(signal));
  }
  if (unstaged && intent.mode === 'append' && intent.exists) {
    return {
      ...details,
      guarantee: 'at least once',
      reason: 'Each chunk is committed straight into the table. One whose reply is lost is sent again.',
      direct: true,
      landing: UNSTAGED,
      recheck,
      start: (context) => directLoad(destination, intent, context),
    };
  }
  const regardless = unstaged ? ' Only an append to a table that exists can do without staging.' : '';
  return {
    ...details,
    checks: [
      ...details.checks,
      ...keyChecks(
        intent.keys.map(({ incoming }) => incoming),
        details.checks,
      ),
    ],
    guarantee: 'atomic',
    reason: `The rows are staged, and one transaction publishes them and records that it has.${regardless}`,
    landing: destination.landing,
    recheck,
    start: (context) => stagedLoad(destination, intent, context),
  };
}
