// Replaces some of a table's rows without a mutation on it, which would outlive its statement and could delete rows
// long after the run had failed. The partitions are linked into a table of the load's own, changed there, and swapped in.
// ClickHouse cannot lock writers out meanwhile. So the swap keeps the partitions that it takes out, and whatever others
// have done to them since the snapshot is then done again to the new ones.
import { MillraceError } from '@/lib/errors';
import { countOf, formatCount } from '@/lib/format';
import { align } from '@/server/connectors/clickhouse/align';
import { isServerError } from '@/server/connectors/clickhouse/errors';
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
} from '@/server/connectors/clickhouse/staging';
import { attemptUnder, depthOf, listAttempts, parentOf, rootOf, tableOf } from './attempt';
import type { Attempt, Rewrite, Role } from './attempt';
import { findDifferences, hasRebuiltRows, mergesChangeValues, removalOf, unsharedParts } from './differences';
import { changeRole, claim, takeTurn } from './turns';

/** Redoing others' deletions is itself a rewrite, during which they may delete again. */
const MAX_DEPTH = 4;

/** Each time that a load has to start again, another has usually had its turn. */
const MAX_TURNS = 50;

export interface Replacement {
  /** True for the rows that go, and for all that are added: a repeat then replaces what the first attempt added. */
  condition: string;
  /** Those that get rows, whether or not they lose any. */
  partitions: string[];
  rowsToAdd(snapshot: TableName): Promise<{ stage: TableName; rows: number }>;
}

/** The partitions that were swapped, and how many rows they were given. */
type Swapped = { partitions: string[]; total: number };

export async function replaceRows(
  rewrite: Rewrite,
  replacement: Replacement,
  parent = rootOf(rewrite),
): Promise<Swapped> {
  for (let turn = 1; turn <= MAX_TURNS; turn++) {
    const attempt = attemptUnder(parent);
    const swapped = await tryToReplace(rewrite, replacement, attempt);
    if (swapped) return swapped;
    const roles = ['held', 'snapshot', 'rebuilt'] as const;
    await dropTables(
      rewrite.connection,
      roles.map((role) => tableOf(rewrite, attempt, role)),
    );
  }
  throw new MillraceError(`Other loads kept replacing rows of ${formatTableName(rewrite.table)}.`, {
    kind: 'transient',
  });
}

/** Gives nothing if another load has cancelled the attempt. */
async function tryToReplace(
  rewrite: Rewrite,
  replacement: Replacement,
  attempt: Attempt,
): Promise<Swapped | undefined> {
  const { connection, table } = rewrite;
  const name = formatTableName(table);
  const known = await awaitMutations(connection, table);
  const newMutation = async () =>
    known && (await listMutations(connection, table))?.find(({ id }) => !known.includes(id))?.id;

  await claim(rewrite, attempt);
  const matching = await countPartitions(connection, table, replacement.condition);
  const ids = [...new Set([...matching.map(({ id }) => id), ...replacement.partitions])].sort();
  // Another load's swap may have hidden a partition from the count, and then it has cancelled this attempt.
  if (ids.length === 0)
    return (await changeRole(rewrite, attempt, 'claim', 'settled')) ? { partitions: [], total: 0 } : undefined;
  const total = await rebuild(rewrite, attempt, replacement, ids);

  const own = (role: Role) => tableOf(rewrite, attempt, role);
  const again = (what: string) =>
    new MillraceError(`${name} ${what} while its partitions were being rebuilt.`, { kind: 'transient' });
  if (await newMutation()) throw again('was mutated');
  if (mergesChangeValues(table) && (await unsharedParts(rewrite, [own('snapshot'), table], ids))?.onlyInFirst.length)
    throw again('combined rows in a merge');
  if (!(await takeTurn(rewrite, attempt))) return undefined;
  // One statement, which the server finishes even if this process dies.
  const commands = ids.map(
    (id) =>
      `MOVE ${partition(id)} TO TABLE ${tableSql(own('old'))}, ATTACH ${partition(id)} FROM ${tableSql(own('rebuilt'))}`,
  );
  try {
    await change(rewrite, `ALTER TABLE ${tableSql(table)} ${commands.join(', ')}`);
  } catch (error) {
    if (isServerError(error, 'UNKNOWN_TABLE') && error.message.includes(`${own('old').name} `)) return undefined;
    throw error;
  }
  await settle(rewrite, attempt, new Set(['old']), { condition: replacement.condition, swapped: ids });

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
  const { condition } = replacement;
  const [snapshot, rebuilt] = [tableOf(rewrite, attempt, 'snapshot'), tableOf(rewrite, attempt, 'rebuilt')];
  for (const own of [snapshot, rebuilt])
    await runDefinition(connection, createStageSql(own, table, true, { mayMerge: false }));
  const links = ids.map((id) => `ATTACH ${partition(id)} FROM ${tableSql(table)}`);
  await connection.run(`ALTER TABLE ${tableSql(snapshot)} ${links.join(', ')}`);
  await connection.run(`ALTER TABLE ${tableSql(rebuilt)} ${attachAll(snapshot)}`);
  const { stage, rows } = await replacement.rowsToAdd(snapshot);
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
  const swapped = new Set<Attempt>();
  for (const [attempt, roles] of await listAttempts(rewrite)) {
    const isRemoved = [...swapped].some((other) => parentOf(other) === attempt);
    if (await settle(rewrite, attempt, roles, { condition, isRemoved })) swapped.add(attempt);
  }
  return swapped.size > 0;
}

interface Settling {
  /** The load's own. */
  condition: string;
  /** Given where the server has answered that it swapped these partitions. */
  swapped?: string[];
  /** The rows that others removed are gone again already. */
  isRemoved?: boolean;
}

/** Says whether the swap may have been made. */
async function settle(rewrite: Rewrite, attempt: Attempt, roles: Set<Role>, settling: Settling): Promise<boolean> {
  const { connection, table } = rewrite;
  const own = (role: Role) => tableOf(rewrite, attempt, role);
  const depth = depthOf(rewrite, attempt);

  if (roles.has('old')) await changeRole(rewrite, attempt, 'old', 'held');
  if (roles.has('old') || roles.has('held')) {
    if (!roles.has('late')) {
      const ids = settling.swapped ?? (await finishSwap(rewrite, attempt));
      if (!ids) return dropTables(connection, [own('held')]).then(() => false);
      const condition = depth === 1 ? settling.condition : '0';
      if (await findDifferences(rewrite, attempt, { ids, condition })) roles.add('late').add('changed');
    }
    await changeRole(rewrite, attempt, 'held', 'settled');
    roles.add('settled');
  }
  if (!roles.has('late')) return roles.has('settled');

  const partitions = (await countPartitions(connection, own('late'))).map(({ id }) => id);
  if (partitions.length > 0) await align(connection, own('late'), table);
  await move({ connection, table, stage: own('late'), partitions });
  if (roles.has('changed')) {
    const removal = !settling.isRemoved && (await removalOf(rewrite, attempt));
    if (removal && depth < MAX_DEPTH) await replaceRows(rewrite, removal, attempt);
    else if (removal)
      rewrite.note('Others kept removing rows while partitions were swapped, and some of those rows may be back.');
    await dropTables(connection, [own('changed')]);
  }
  return true;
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
