import { MillraceError } from '@/lib/errors';
import type { LoadContext } from '@/server/connectors/sink';
import { insertChunk } from './insert';
import { addColumnsSql } from './new-table';
import { optimize } from './publish';
import { WHOLE_RESULTS } from './server-facts';
import { formatTableName } from './sql';
import { runDefinition } from './staging';
import type { Place } from './target';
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

  return {
    async prepare() {
      if (columns.added.length > 0)
        await steps.do(`add-columns-${index}`, () =>
          runDefinition(connection, addColumnsSql(table, columns.added), signal),
        );
    },
    async send(chunk, { repeated }) {
      const { id } = chunk;
      if (strategy.guarantee === 'exactly once') {
        const firstTried = await steps.once(`time-${index}-${id}`, async () => Date.now());
        if (repeated && Date.now() - firstTried > REMEMBERED_MS)
          throw new MillraceError(
            `Some rows were sent to ${formatTableName(table)} over an hour ago with no reply, and it may no longer know them if they come again. Remove this run's rows, and run afresh.`,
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
    // Others may be writing to the table too, so its count proves nothing.
    verify: async () => {},
    partitions: async () => [],
    async publish(chunks) {
      if (strategy.upsert && settings.optimize && chunks.length > 0)
        await steps.do(`optimize-${index}`, () => optimize({ connection, table }, context.log));
    },
  };
}
