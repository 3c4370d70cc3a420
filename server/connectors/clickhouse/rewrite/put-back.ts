// Puts rows from an attempt's tables back into the table. That may be days after the swap, when the table has been
// emptied or altered, and must then neither bring deleted rows back nor change their values.
import { countOf } from '@/lib/format';
import { align } from '@/server/connectors/clickhouse/align';
import { requireTable } from '@/server/connectors/clickhouse/catalog';
import { change, move, partition } from '@/server/connectors/clickhouse/publish';
import { formatTableName, literal, tableSql, type TableName } from '@/server/connectors/clickhouse/sql';
import { countPartitions, countRows, inPartitions } from '@/server/connectors/clickhouse/staging';
import { columnChanges } from '@/server/connectors/clickhouse/target-changes';
import { rowsIn } from '@/server/connectors/rows-in';
import { tableOf, type Attempt, type Rewrite, type Role } from './attempt';
import { hasRebuiltRows } from './differences';
import { keepForUser } from './keep-for-user';

/** Whether the table, as it is now, has all of these columns with their types. If so, they are made to match it. */
async function makeFit({ connection, table }: Rewrite, name: TableName): Promise<boolean> {
  const now = await requireTable(connection, table);
  const own = await requireTable(connection, name);
  if (columnChanges(own.columns, now).length > 0) return false;
  await align(connection, name, now);
  return true;
}

/** Says whether the table still has the columns that the rows have. `isPrompt`: the swap was only just made. */
export async function returnLateRows(
  rewrite: Rewrite,
  attempt: Attempt,
  { isPrompt }: { isPrompt: boolean },
): Promise<boolean> {
  const { connection, table, notes } = rewrite;
  const late = tableOf(rewrite, attempt, 'late');
  const counts = await countPartitions(connection, late);
  const theirs = `the ${countOf(rowsIn(counts), 'row')} that others wrote during the load`;
  async function setAside(because: string) {
    await keepForUser(rewrite, attempt, 'late', `${because}, so ${theirs}`);
    await connection.run(`TRUNCATE TABLE ${tableSql(late)}`);
  }
  const fits = await makeFit(rewrite, late);
  if (counts.length === 0) return fits;
  if (!fits) {
    await setAside('has other columns now');
    return false;
  }
  if (!isPrompt) {
    const filled = await countPartitions(connection, table, inPartitions(counts.map(({ id }) => id)));
    const isFilled = ({ id }: { id: string }) => filled.some((each) => each.id === id);
    if (!counts.every(isFilled)) {
      await setAside('has had a partition emptied since');
      return true;
    }
    notes.push(`${formatTableName(table)} lacked ${theirs} until now.`);
  }
  await move({ connection, table, stage: late, partitions: counts.map(({ id }) => id) });
  return true;
}

/** The partitions that an earlier swap took out, or nothing if it was not made. */
export async function earlierSwap(
  rewrite: Rewrite,
  attempt: Attempt,
  roles: Set<Role>,
): Promise<{ ids: string[]; hasDoubt?: boolean } | undefined> {
  const idsIn = async (role: Role) =>
    (await countPartitions(rewrite.connection, tableOf(rewrite, attempt, role))).map(({ id }) => id);
  const taken = await idsIn('held');
  if (roles.has('swapped')) return { ids: [...new Set([...taken, ...(await idsIn('snapshot'))])] };
  const last = taken.at(-1);
  // With an empty snapshot, a swap that was made has taken nothing out either.
  if (last === undefined) return (await idsIn('snapshot')).length > 0 ? undefined : { ids: [] };
  return { ids: taken, hasDoubt: !(await finishSwap(rewrite, attempt, last)) };
}

/**
 * The server stops at a command that fails, which can leave the last partition that a swap took out with neither its
 * old rows nor its new ones. Someone may also have emptied it since. False if there is no telling which it was.
 */
async function finishSwap(rewrite: Rewrite, attempt: Attempt, id: string): Promise<boolean> {
  const { connection, table, notes, sent } = rewrite;
  const rebuilt = tableOf(rewrite, attempt, 'rebuilt');
  const count = (of: TableName) => countRows(connection, of, inPartitions([id]));
  if ((await count(table)) >= (await count(rebuilt)) || (await hasRebuiltRows(rewrite, attempt, id))) return true;

  const restarts = await connection.rows(
    `SELECT 1 FROM system.tables WHERE database = ${literal(rebuilt.database)} AND name = ${literal(rebuilt.name)}
       AND metadata_modification_time < now() - uptime()`,
  );
  if ((sent.has(attempt) || restarts.length > 0) && (await makeFit(rewrite, rebuilt))) {
    await change(rewrite, `ALTER TABLE ${tableSql(table)} ATTACH ${partition(id)} FROM ${tableSql(rebuilt)}`);
    notes.push(
      `The partition ${id} of ${formatTableName(table)} had lost its rows in a swap that broke off, and they were put back.`,
    );
    return true;
  }
  const doubt = `lacks the rows of its partition ${id}: someone has removed them, or a swap broke off`;
  await keepForUser(rewrite, attempt, 'held', `${doubt}. The partitions as they were before the load`);
  return false;
}
