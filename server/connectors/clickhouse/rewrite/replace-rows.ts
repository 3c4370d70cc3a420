// Replaces some of a table's rows without a mutation on it, which would outlive its statement and could delete rows
// long after the run had failed. The partitions are linked into a table of the load's own, changed there, and swapped in.
// ClickHouse cannot lock writers out meanwhile. So the swap keeps the partitions that it takes out, and whatever others
// have done to them since the snapshot is then done again to the new ones.
import { MillraceError } from '@/lib/errors';
import { countOf, formatCount } from '@/lib/format';
import { align } from '@/server/connectors/clickhouse/align';
import { awaitMutations, listMutations } from '@/server/connectors/clickhouse/mutations';
import { attachAll, change, move, partition } from '@/server/connectors/clickhouse/publish';
import { usableSettings } from '@/server/connectors/clickhouse/server-facts';
import { formatTableName, tableSql, type TableName } from '@/server/connectors/clickhouse/sql';
import {
  countPartitions,
  countRows,
  createStageSql,
  dropTables,
  inPartitions,
  runDefinition,
  sumOf,
} from '@/server/connectors/clickhouse/staging';
import { attemptUnder, depthOf, listAttempts, parentOf, rootOf, tableOf } from './attempt';
import type { Attempt, Rewrite, Role } from './attempt';
import { changedRows, findDifferences, hasRebuiltRows } from './differences';

/** Redoing others' deletions is itself a rewrite, during which they may delete again. */
const MAX_DEPTH = 4;

/** Every staged row meets the condition, so that a repeat replaces what the first attempt added. */
export type Replacement = { condition: string; stage: TableName; partitions: string[]; rows: number };

/** Gives the partitions that it has swapped, and how many rows they were given. */
export async function replaceRows(
  rewrite: Rewrite,
  replacement: Replacement,
  parent = rootOf(rewrite),
): Promise<{ partitions: string[]; total: number }> {
  const { connection, table } = rewrite;
  const { condition } = replacement;
  const name = formatTableName(table);
  const attempt = attemptUnder(parent);
  const known = await awaitMutations(connection, table);
  const newMutation = async () =>
    known && (await listMutations(connection, table))?.find(({ id }) => !known.includes(id))?.id;

  const matching = await countPartitions(connection, table, condition);
  const ids = [...new Set([...matching.map(({ id }) => id), ...replacement.partitions])].sort();
  if (ids.length === 0) return { partitions: [], total: 0 };
  const total = await rebuild(rewrite, attempt, replacement, ids);

  if (await newMutation())
    throw new MillraceError(`${name} was mutated while its partitions were being rebuilt.`, { kind: 'transient' });
  const [old, rebuilt] = [tableOf(rewrite, attempt, 'old'), tableOf(rewrite, attempt, 'rebuilt')];
  await runDefinition(connection, createStageSql(old, table, true, { mayMerge: false }));
  // One statement, which the server finishes even if this process dies.
  const commands = ids.map(
    (id) => `MOVE ${partition(id)} TO TABLE ${tableSql(old)}, ATTACH ${partition(id)} FROM ${tableSql(rebuilt)}`,
  );
  await change(rewrite, `ALTER TABLE ${tableSql(table)} ${commands.join(', ')}`);
  await settle(rewrite, attempt, new Set(['old']), { condition, swapped: ids });

  const mutation = await newMutation();
  if (mutation)
    rewrite.note(
      `The mutation ${mutation} began just as partitions of ${name} were swapped, and may have missed them.`,
    );
  if (!known)
    rewrite.note(
      `This user may not read system.mutations, so one under way on ${name} may have missed the swapped partitions.`,
    );
  return { partitions: ids, total };
}

async function rebuild(rewrite: Rewrite, attempt: Attempt, replacement: Replacement, ids: string[]): Promise<number> {
  const { connection, table } = rewrite;
  const { condition, stage, rows } = replacement;
  const [snapshot, rebuilt] = [tableOf(rewrite, attempt, 'snapshot'), tableOf(rewrite, attempt, 'rebuilt')];
  for (const own of [snapshot, rebuilt])
    await runDefinition(connection, createStageSql(own, table, true, { mayMerge: false }));
  const links = ids.map((id) => `ATTACH ${partition(id)} FROM ${tableSql(table)}`);
  await connection.run(`ALTER TABLE ${tableSql(snapshot)} ${links.join(', ')}`);
  await connection.run(`ALTER TABLE ${tableSql(rebuilt)} ${attachAll(snapshot)}`);
  // This mutation rewrites only the parts that hold such a row, and ends with the table if it does not finish.
  await connection.run(`ALTER TABLE ${tableSql(rebuilt)} DELETE WHERE ${condition}, ${attachAll(stage)}`, {
    settings: await usableSettings(connection, { mutations_sync: 1 }, undefined, ['mutations_sync']),
  });

  const counts = [`${tableSql(snapshot)} WHERE if(${condition}, 0, 1)`, tableSql(rebuilt)];
  const [{ _mr_kept = '', _mr_total = '' } = {}] = await connection.rows<{ _mr_kept: string; _mr_total: string }>(
    `SELECT toString((SELECT count() FROM ${counts[0]})) AS _mr_kept, toString((SELECT count() FROM ${counts[1]})) AS _mr_total`,
  );
  const [expected, total] = [Number(_mr_kept) + rows, Number(_mr_total)];
  // A condition that reads the clock, or a table that changes, may pick other rows each time.
  if (total !== expected)
    throw new MillraceError(
      `The rebuilt partitions of ${formatTableName(table)} hold ${countOf(total, 'row')}, not the ${formatCount(expected)} expected.`,
      { kind: 'transient' },
    );
  return total;
}

/**
 * Finishes what earlier attempts have left half done, so that no row of another writer stays in the load's tables.
 * Says whether any of them may have swapped partitions.
 */
export async function settleAttempts(rewrite: Rewrite, condition: string): Promise<boolean> {
  let swapped = false;
  for (const [attempt, roles] of await listAttempts(rewrite)) {
    const own = depthOf(rewrite, attempt) > 1 ? await changedRows(rewrite, parentOf(attempt)) : condition;
    swapped = (await settle(rewrite, attempt, roles, { condition: own })) || swapped;
  }
  return swapped;
}

/** `swapped` is given where the server has answered that the swap was made. Says whether it may have been. */
async function settle(
  rewrite: Rewrite,
  attempt: Attempt,
  roles: Set<Role>,
  { condition, swapped }: { condition: string; swapped?: string[] },
): Promise<boolean> {
  const { connection, table } = rewrite;
  const own = (role: Role) => tableOf(rewrite, attempt, role);
  async function rename(from: Role, to: Role) {
    await change(rewrite, `RENAME TABLE ${tableSql(own(from))} TO ${tableSql(own(to))}`);
    roles.add(to);
  }

  if (roles.has('old')) await rename('old', 'held');
  if (roles.has('held')) {
    if (!roles.has('late') && !roles.has('fix')) {
      const ids = swapped ?? (await finishSwap(rewrite, attempt));
      if (!ids) return dropTables(connection, [own('held')]).then(() => false);
      const found = await findDifferences(rewrite, attempt, {
        ids,
        condition,
        mayFix: depthOf(rewrite, attempt) < MAX_DEPTH,
      });
      if (found) roles.add(found);
    }
    await rename('held', 'settled');
  }

  for (const role of (['late', 'fix'] as const).filter((each) => roles.has(each))) {
    const stage = own(role);
    await align(connection, stage, table);
    const counts = await countPartitions(connection, stage);
    const partitions = counts.map(({ id }) => id);
    if (role === 'late') await move({ connection, table, stage, partitions });
    else {
      const changed = await changedRows(rewrite, attempt);
      await replaceRows(rewrite, { condition: changed, stage, partitions, rows: sumOf(counts) }, attempt);
      await dropTables(connection, [stage]);
    }
  }
  return roles.has('settled');
}

/**
 * For a swap that was never answered: the partitions that it took out, or nothing if it was not made. The server stops
 * at a command that fails, which can leave the last of them with neither its old rows nor its new ones.
 */
async function finishSwap(rewrite: Rewrite, attempt: Attempt): Promise<string[] | undefined> {
  const { connection, table } = rewrite;
  const rebuilt = tableOf(rewrite, attempt, 'rebuilt');
  const taken = await countPartitions(connection, tableOf(rewrite, attempt, 'held'));
  const last = taken.at(-1)?.id;
  // With an empty snapshot, a swap that was made has taken nothing out either.
  if (last === undefined)
    return (await countRows(connection, tableOf(rewrite, attempt, 'snapshot'))) > 0 ? undefined : [];

  const count = (of: TableName) => countRows(connection, of, inPartitions([last]));
  if ((await count(table)) < (await count(rebuilt)) && !(await hasRebuiltRows(rewrite, attempt, last))) {
    await align(connection, rebuilt, table);
    await change(rewrite, `ALTER TABLE ${tableSql(table)} ATTACH ${partition(last)} FROM ${tableSql(rebuilt)}`);
    rewrite.note(
      `The partition ${last} of ${formatTableName(table)} had lost its rows after an unanswered swap, and they were put back.`,
    );
  }
  return taken.map(({ id }) => id);
}
