// A mutation rewrites parts in the background. Parts that are copied or moved before it reaches them escape it, so
// partitions are swapped only while their table has none under way.
import { setTimeout as sleep } from 'node:timers/promises';
import { MillraceError } from '@/lib/errors';
import type { Connection } from './connection';
import { unlessDenied } from './errors';
import { formatTableName, literal, type TableName } from './sql';

type Mutation = { id: string; done: number; failure: string };

const POLL_MS = 250;
const ofTable = ({ database, name }: TableName) => `database = ${literal(database)} AND table = ${literal(name)}`;

/** Undefined where the user may not see them. */
export function listMutations(connection: Connection, table: TableName): Promise<Mutation[] | undefined> {
  return connection
    .rows<Mutation>(
      `SELECT mutation_id AS id, is_done AS done, latest_fail_reason AS failure FROM system.mutations WHERE ${ofTable(table)}`,
    )
    .catch(unlessDenied(undefined));
}

/** Waits, for as long as the connection's timeout, until the table has no unfinished mutation. Gives the ids of all. */
export async function awaitMutations(connection: Connection, table: TableName): Promise<string[] | undefined> {
  const { timeout } = connection.config;
  for (const deadline = Date.now() + timeout * 1000; ; await sleep(POLL_MS)) {
    const mutations = await listMutations(connection, table);
    const unfinished = mutations?.filter(({ done }) => !done) ?? [];
    const stuck = unfinished.find(({ failure }) => failure) ?? unfinished[0];
    if (!stuck) return mutations?.map(({ id }) => id);
    if (!stuck.failure && Date.now() < deadline) continue;
    const state = stuck.failure ? `keeps failing (${stuck.failure.slice(0, 200)})` : `has not finished in ${timeout} s`;
    throw new MillraceError(
      `${formatTableName(table)} has a mutation that ${state}, and swapping its partitions would undo that. Let it finish, or stop it with KILL MUTATION WHERE ${ofTable(table)} AND mutation_id = ${literal(stuck.id)}.`,
    );
  }
}

/** Release 0.1.0 deleted by a mutation on the target, which would block that for good once its staging was dropped. */
export async function killMutationsReading(connection: Connection, table: TableName, stage: TableName): Promise<void> {
  await connection
    .run(`KILL MUTATION WHERE ${ofTable(table)} AND NOT is_done AND position(command, ${literal(stage.name)}) > 0`)
    .catch(unlessDenied(undefined));
}
