import type { ChangeTracker } from './change-tracker';
import { lastKey, rangeClauses, type KeyPoint } from './key-range';
import { runQuery, streamQuery } from './query';
import { identifier, identifiers, whereAll } from './sql';
import type { WritePlan } from './write-plan';

export const emptyTableYql = (path: string) => `DELETE FROM ${identifier(path)}`;

/**
 * A batch of rows at a time, in key order, since a transaction must fit in the server's memory and time limit.
 * BATCH DELETE would do the same, but only from YDB 25.4, and not for a column table or with every kind of index.
 */
export async function emptyTable(
  { connection, path, columns, settings }: WritePlan,
  tracker: ChangeTracker,
  signal: AbortSignal,
): Promise<void> {
  const { key } = columns.layout;
  const names = identifiers(key.map(({ name }) => name));

  async function nextBatch(from: KeyPoint | undefined): Promise<KeyPoint | undefined> {
    const { declarations, parameters, where } = rangeClauses(key, { from });
    const yql = `${declarations}SELECT ${names} FROM ${identifier(path)} ${whereAll(where)} ORDER BY ${names} LIMIT 1 OFFSET ${settings.batchSize}`;
    let start;
    for await (const block of streamQuery(connection, { yql, parameters, transaction: 'read', signal }))
      if (block.spans.length > 0) start = lastKey(key, block);
    return start;
  }

  let from: KeyPoint | undefined;
  do {
    const before = await nextBatch(from);
    const { declarations, parameters, where } = rangeClauses(key, { from, before });
    const yql = `${declarations}${emptyTableYql(path)} ${whereAll(where)}`;
    await tracker.request(() => runQuery(connection, { yql, parameters, transaction: 'write', signal }));
    from = before;
  } while (from);
}
