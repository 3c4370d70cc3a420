// Replaces some of a table's rows without a mutation on it, which would outlive its statement and could delete rows
// long after the run had failed. The partitions are linked into a table of the load's own, changed there, and swapped in.
// ClickHouse cannot lock writers out meanwhile. So the swap keeps the partitions that it takes out, and whatever others
// have done to them since the snapshot is then done again to the new ones.
import { MillraceError } from '@/lib/errors';
import { countOf, formatCount } from '@/lib/format';
import { isServerError } from '@/server/connectors/clickhouse/errors';
import { awaitMutations, listMutations } from '@/server/connectors/clickhouse/mutations';
import { attachAll, change, partition } from '@/server/connectors/clickhouse/publish';
import { usableSettings } from '@/server/connectors/clickhouse/server-facts';
import { formatTableName, tableSql, type TableName } from '@/server/connectors/clickhouse/sql';
import { countPartitions, createStageSql, dropTables, runDefinition } from '@/server/connectors/clickhouse/staging';
import { attemptUnder, depthOf, listAttempts, parentOf, rootOf, tableOf } from './attempt';
import type { Attempt, Rewrite, Role } from './attempt';
import { findDifferences, mergesChangeValues, removalOf, unsharedParts } from './differences';
import { earlierSwap, returnLateRows } from './put-back';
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
    rewrite.sent.add(attempt);
    await change(rewrite, `ALTER TABLE ${tableSql(table)} ${commands.join(', ')}`);
  } catch (error) {
    if (isServerError(error, 'UNKNOWN_TABLE') && error.message.includes(`${own('old').name} `)) return undefined;
    throw error;
  }
  await changeRole(rewrite, attempt, 'rebuilt', 'swapped');
  await settle(rewrite, attempt, new Set(['old', 'swapped']), { condition: replacement.condition, ids });

  const mutation = await newMutation();
  if (mutation)
    rewrite.notes.push(
      `The mutation ${mutation} began just as partitions of ${name} were swapped, and may have missed them.`,
    );
  if (!known)
    rewrite.notes.push(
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

/** How much of the load is in the table. `hasDoubt`: a partition may have lost its rows, as the notes say. */
type Settled = { progress: 'nothing' | 'unknown' | 'all'; hasDoubt?: true };

/** Finishes what earlier attempts have left half done, so that no row of another writer stays in the load's tables. */
export async function settleAttempts(rewrite: Rewrite, condition: string): Promise<Settled> {
  const swapped = new Set<Attempt>();
  const settled: Settled = { progress: 'nothing' };
  for (const [attempt, roles] of await listAttempts(rewrite)) {
    const isRemoved = [...swapped].some((other) => parentOf(other) === attempt);
    const { mayHaveSwapped, hasDoubt } = await settle(rewrite, attempt, roles, { condition, isRemoved });
    if (hasDoubt) settled.hasDoubt = true;
    if (!mayHaveSwapped) continue;
    swapped.add(attempt);
    if (roles.has('swapped') && depthOf(rewrite, attempt) === 1) settled.progress = 'all';
    else if (settled.progress === 'nothing') settled.progress = 'unknown';
  }
  return settled;
}

interface Settling {
  /** The load's own. */
  condition: string;
  /** The swapped partitions, where the swap has only just been answered. */
  ids?: string[];
  /** The rows that others removed are gone again already. */
  isRemoved?: boolean;
}

async function settle(rewrite: Rewrite, attempt: Attempt, roles: Set<Role>, settling: Settling) {
  const { connection } = rewrite;
  const depth = depthOf(rewrite, attempt);
  let hasDoubt = false;
  if (roles.has('old')) await changeRole(rewrite, attempt, 'old', 'held');
  if (roles.has('old') || roles.has('held')) {
    if (!roles.has('late')) {
      const swap = settling.ids ? { ids: settling.ids } : await earlierSwap(rewrite, attempt, roles);
      if (!swap) {
        await dropTables(connection, [tableOf(rewrite, attempt, 'held')]);
        return { mayHaveSwapped: false };
      }
      hasDoubt = swap.hasDoubt === true;
      const condition = depth === 1 ? settling.condition : '0';
      if (await findDifferences(rewrite, attempt, { ids: swap.ids, condition })) roles.add('late').add('changed');
    }
    await changeRole(rewrite, attempt, 'held', 'settled');
    roles.add('settled');
  }

  if (roles.has('late')) {
    const fits = await returnLateRows(rewrite, attempt, { isPrompt: rewrite.sent.has(attempt) });
    if (roles.has('changed')) {
      const removal = !settling.isRemoved && (await removalOf(rewrite, attempt));
      if (removal && fits && depth < MAX_DEPTH) await replaceRows(rewrite, removal, attempt);
      else if (removal) rewrite.notes.push('Rows that others removed while partitions were swapped may be back.');
      await dropTables(connection, [tableOf(rewrite, attempt, 'changed')]);
    }
  }
  return { mayHaveSwapped: roles.has('settled'), hasDoubt };
}
