import { messageOf, MillraceError } from '@/lib/errors';
import { UnfinishableError, UntouchedError } from '@/server/connectors/load-errors';
import { rowsIn } from '@/server/connectors/rows-in';
import type { LoadContext } from '@/server/connectors/sink';
import { insertChunk } from './insert';
import { addColumnsSql } from './new-table';
import { proveArrival } from './prove-arrival';
import { optimize } from './publish';
import { WHOLE_RESULTS } from './server-facts';
import { formatTableName } from './sql';
import { runDefinition } from './staging';
import type { Place } from './target';
import { inspectAgain } from './target-changes';
import type { Share, WritePlan } from './writer';

/** How long a replicated table remembers an INSERT by default. */
const REMEMBERED_MS = 60 * 60 * 1000;
const DEDUPLICATING = ['insert_deduplicate', 'deduplicate_insert', 'insert_deduplication_token'];

/** One place's share of a load that is not staged. */
export function directLoad(plan: WritePlan, place: Place, index: number, context: LoadContext): Share {
  const { settings, columns, strategy } = plan;
  const { steps, signal } = context;
  const connection = plan.connection.at(place.address);
  const table = place.table ?? columns.table;
  const promised = [
    ...Object.keys(WHOLE_RESULTS),
    'insert_quorum',
    ...(table.engine === 'Distributed' && settings.insertDistributedSync ? ['insert_distributed_sync'] : []),
    ...(strategy.guarantee === 'exactly once' ? DEDUPLICATING : []),
  ];

  let adding: Promise<void> | undefined;
  /** Once, however many chunks are under way. */
  const addColumns = () =>
    (adding ??= (async () => {
      if (columns.added.length > 0) await runDefinition(connection, addColumnsSql(table, columns.added));
    })().catch((error: unknown) => {
      adding = undefined;
      throw error;
    }));

  return {
    prepare: async () => {},
    async send(chunk, { repeated }) {
      // The server converts values to whatever types the columns have by now, and says nothing of what that loses.
      await inspectAgain(plan, place).catch((error: unknown) => {
        const mayHaveSent = repeated || index > 0;
        throw mayHaveSent && error instanceof UntouchedError ? new MillraceError(messageOf(error)) : error;
      });
      await addColumns();
      const { id } = chunk;
      if (strategy.guarantee === 'exactly once') {
        const firstTried = await steps.once(`time-${index}-${id}`, async () => Date.now());
        if (repeated && Date.now() - firstTried > REMEMBERED_MS)
          throw new UnfinishableError(
            `Some rows were sent to ${formatTableName(table)} over an hour ago with no reply, and it may no longer know them if they come again. Remove this run's rows, and run afresh.`,
            'unknown',
          );
      }
      await insertChunk(connection, columns.sent, settings, {
        table,
        chunk,
        token: `${context.id}-${id}`,
        staged: false,
        promised,
        signal,
      });
    },
    verify: async () => {},
    partitions: async () => [],
    async publish(chunks) {
      if (chunks.length === 0) await steps.retry(addColumns);
      const rows = rowsIn(chunks);
      const expected = { rows, total: (table.rows ?? 0) + rows, identity: table.stored?.identity };
      const unproved = await steps.retry(() => proveArrival(connection, table, expected, { isStaged: false }));
      if (strategy.upsert && settings.optimize && chunks.length > 0)
        await steps.do(`optimize-${index}`, () => optimize({ connection, table }, context.log));
      return { unproved };
    },
  };
}
