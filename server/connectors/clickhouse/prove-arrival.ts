// ClickHouse has no transaction to count in, so the target is counted after publishing, when others may have changed it.
import { countOf, formatCount } from '@/lib/format';
import { UnfinishableError } from '@/server/connectors/load-errors';
import { collapses, findTableState, keepsRows, type Table } from './catalog';
import type { Connection } from './connection';
import { awaitStatements } from './publish';
import { formatTableName } from './sql';
import { countRows, inPartitions } from './staging';

export type Expected = {
  /** Those of the load. */
  rows: number;
  /** What the table should now hold, with no other writer. */
  total: number;
  /** Where `total` is that of some partitions only. */
  partitions?: string[];
  /** Of the table that was given the rows. */
  identity?: string;
};

/** Gives what could not be proved, if anything. It throws if the rows cannot be in the table. */
export async function proveArrival(
  connection: Connection,
  table: Table,
  { rows, total, partitions, identity }: Expected,
  { isStaged }: { isStaged: boolean },
): Promise<string | undefined> {
  if (table.engine === 'Null' || rows === 0) return undefined;
  const name = formatTableName(table);
  async function look() {
    const now = await findTableState(connection, table);
    if (!now) throw new UnfinishableError(`${name} was dropped as it was being loaded.`, 'unknown');
    return { now, found: partitions ? await countRows(connection, table, inPartitions(partitions)) : now.rows };
  }
  let { now, found } = await look();
  if (found !== undefined && found < total) {
    // Another load may be between the two halves of a swap.
    await awaitStatements({ connection, table });
    ({ now, found } = await look());
  }
  if (now.engine !== table.engine)
    throw new UnfinishableError(`${name} became a ${now.engine} table as it was being loaded.`, 'unknown');
  if (identity && now.identity !== identity) return `${name} was replaced before its rows could be counted.`;
  const view = isStaged && now.views.find((each) => !table.views.map(formatTableName).includes(formatTableName(each)));
  if (view)
    return `The view ${formatTableName(view)} was created as the rows were published, and may have missed them.`;
  if (found === undefined || now.rows === undefined)
    return `A ${now.engine} table keeps no count of its rows, so their arrival rests on the server's answers.`;
  // More than that are the rows of other writers.
  if (found >= total) return undefined;
  if (keepsRows(table) && now.rows < rows)
    throw new UnfinishableError(
      `${name} holds ${countOf(now.rows, 'row')} after it was given ${formatCount(rows)}. Someone has removed rows, or the server has lost them.`,
      'unknown',
    );
  const cause = table.stored?.expires
    ? 'its TTL removes rows'
    : collapses(now.engine)
      ? `a ${now.engine} combines rows`
      : 'others may have removed some meanwhile';
  return `${name} holds ${countOf(total - found, 'row')} fewer than it was given, which proves nothing: ${cause}.`;
}
