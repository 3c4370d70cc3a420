// Two rewrites of one table must not overlap: each would take the rows that the other has set aside for deleted ones.
// A lock would outlive a load that dies. So an attempt that is ready to swap cancels all others, which start again.
import { isServerError } from '@/server/connectors/clickhouse/errors';
import { change } from '@/server/connectors/clickhouse/publish';
import { literal, tableSql } from '@/server/connectors/clickhouse/sql';
import { createStageSql, dropTables, runDefinition } from '@/server/connectors/clickhouse/staging';
import { attemptsPattern, parentOf, tableOf, type Attempt, type Rewrite, type Role } from './attempt';

/** Waits for a swap that is under way. False if there is no such table, as another load has been there first. */
export async function changeRole(rewrite: Rewrite, attempt: Attempt, from: Role, to: Role): Promise<boolean> {
  const [before, after] = [from, to].map((role) => tableSql(tableOf(rewrite, attempt, role)));
  try {
    await change(rewrite, `RENAME TABLE ${before} TO ${after}`);
    return true;
  } catch (error) {
    if (isServerError(error, 'UNKNOWN_TABLE', 'TABLE_ALREADY_EXISTS')) return false;
    throw error;
  }
}

/** Afterwards no other attempt that had a table in one of these roles can swap. */
async function cancelOthers(rewrite: Rewrite, own: Attempt, roles: Role[]): Promise<void> {
  const { connection, table } = rewrite;
  const pattern = `${attemptsPattern(rewrite)}\\w+_(${roles.join('|')})$`;
  // One may change its role just as it is cancelled.
  for (;;) {
    const tables = await connection.rows<{ name: string }>(
      `SELECT name FROM system.tables WHERE database = ${literal(table.database)} AND match(name, ${literal(pattern)})`,
    );
    const others = tables.map(({ name }) => name).filter((name) => parentOf(name) !== own);
    if (others.length === 0) return;
    for (const name of others)
      if (name.endsWith('_old')) await changeRole(rewrite, parentOf(name), 'old', 'held');
      else await dropTables(connection, [tableOf(rewrite, parentOf(name), 'claim')]);
  }
}

/** Comes before the snapshot. Any other attempt that swaps after this will have cancelled this one. */
export async function claim(rewrite: Rewrite, attempt: Attempt): Promise<void> {
  const own = tableOf(rewrite, attempt, 'claim');
  await runDefinition(rewrite.connection, createStageSql(own, rewrite.table, true, { mayMerge: false }));
  await cancelOthers(rewrite, attempt, ['old']);
}

/** Comes just before the swap. False if the attempt has been cancelled. */
export async function takeTurn(rewrite: Rewrite, attempt: Attempt): Promise<boolean> {
  if (!(await changeRole(rewrite, attempt, 'claim', 'old'))) return false;
  await cancelOthers(rewrite, attempt, ['claim', 'old']);
  return true;
}
