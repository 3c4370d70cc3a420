// Every statement here may be sent twice, or be cut off from its reply, and still takes effect once.
import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { MillraceError, messageOf } from '@/lib/errors';
import { countOf, formatCount } from '@/lib/format';
import { UnfinishableError, UntouchedError } from '@/server/connectors/load-errors';
import { isMergeTree, keepsRows, type Table } from './catalog';
import type { Connection } from './connection';
import { isRefusal, isServerError } from './errors';
import { usableSettings } from './server-facts';
import { formatTableName, identifier, literal, tableSql, type TableName } from './sql';
import { attemptName, countPartitions, countRows, listStaging, runDefinition } from './staging';

/** Rows that are ready to go from a staging table into another table on the same server. */
export interface Delivery {
  connection: Connection;
  loadId: string;
  stage: TableName;
  /** The ids of the staged partitions. */
  partitions: string[];
  /** How many are staged. */
  rows: number;
  table: Table;
}

type Destination = { connection: Connection; table: TableName };

const COMMANDS_PER_STATEMENT = 200;
const BUSY_PAUSE_MS = 100;

/** Waits for any statement that an earlier attempt, or another load, is still running on the table. */
export async function change({ connection, table }: Destination, sql: string): Promise<void> {
  const sharedId = `millrace-publish-${createHash('sha256').update(tableSql(table)).digest('hex').slice(0, 16)}`;
  const wanted = {
    mutations_sync: 1,
    alter_sync: 1,
    max_parts_to_move: 1e9,
    max_partition_size_to_drop: 0,
    // Or a merge that outlasts the timeout would be done again by each retry, and outlast it again.
    optimize_skip_merged_partitions: 1,
  };
  const settings = await usableSettings(connection, wanted);
  const { timeout } = connection.config;
  for (const deadline = Date.now() + timeout * 1000; ;) {
    try {
      return await connection.run(sql, { sharedId, settings });
    } catch (error) {
      if (!isServerError(error, 'QUERY_WITH_SAME_ID_IS_ALREADY_RUNNING')) throw error;
      if (Date.now() > deadline)
        throw new MillraceError(
          `An earlier statement of Millrace's has kept ${formatTableName(table)} busy for ${timeout} s. Let it end, or stop it with KILL QUERY WHERE query_id = '${sharedId}'.`,
          { kind: 'transient' },
        );
      await sleep(BUSY_PAUSE_MS);
    }
  }
}

/** After this, what the server says of the table includes the outcome of every statement that was under way. */
export const awaitStatements = (destination: Destination) => change(destination, 'SELECT 1');

async function alter(delivery: Destination, table: TableName, commands: string[]): Promise<void> {
  for (let at = 0; at < commands.length; at += COMMANDS_PER_STATEMENT)
    await change(
      delivery,
      `ALTER TABLE ${tableSql(table)} ${commands.slice(at, at + COMMANDS_PER_STATEMENT).join(', ')}`,
    );
}

export const partition = (id: string) => `PARTITION ID ${literal(id)}`;
export const attachAll = (stage: TableName) => `ATTACH PARTITION ALL FROM ${tableSql(stage)}`;

/** A move empties its source, so a second one finds nothing to move, however late it comes and whatever has merged. */
export async function move(delivery: Omit<Delivery, 'loadId' | 'rows'>): Promise<void> {
  const { stage, table, partitions } = delivery;
  if (table.engine === 'Null') return;
  await alter(
    delivery,
    stage,
    partitions.map((id) => `MOVE ${partition(id)} TO TABLE ${tableSql(table)}`),
  );
}

/** A partition that is to be replaced and has no staged rows here, as on another shard than theirs, is dropped. */
export async function replacePartitions(delivery: Delivery, replaced: 'all' | string[]): Promise<void> {
  const { connection, stage, table, partitions } = delivery;
  const ids = replaced === 'all' ? (await countPartitions(connection, table)).map(({ id }) => id) : replaced;
  const others = [...new Set(ids)].filter((id) => !partitions.includes(id));
  await alter(delivery, table, [
    ...partitions.map((id) => `REPLACE ${partition(id)} FROM ${tableSql(stage)}`),
    ...others.map((id) => `DROP ${partition(id)}`),
  ]);
}

/** A new table, made by `definition`, that holds the staged rows. MergeTree parts are linked, not copied. */
export async function assemble(delivery: Delivery, definition: (name: TableName) => string): Promise<TableName> {
  const { connection, loadId, stage, table, rows } = delivery;
  const name = attemptName(loadId, stage.database, 'copy');
  const given = table.columns.filter(({ defaultKind }) => ['', 'DEFAULT'].includes(defaultKind));
  const list = given.map((column) => identifier(column.name)).join(', ');
  await runDefinition(connection, definition(name));
  await connection.run(
    isMergeTree(table.engine)
      ? `ALTER TABLE ${tableSql(name)} ${attachAll(stage)}`
      : `INSERT INTO ${tableSql(name)} (${list}) SELECT ${list} FROM ${tableSql(stage)}`,
  );
  const copied = keepsRows(table) ? await countRows(connection, name) : rows;
  if (copied !== rows)
    throw new UntouchedError(
      `The new copy of ${formatTableName(table)} holds ${countOf(copied, 'row')} of the ${formatCount(rows)} that were staged.`,
    );
  return name;
}

/** Gives a copy the table's name. False if another table has taken that name meanwhile. */
export async function rename(delivery: Delivery, copy: TableName): Promise<boolean> {
  const { connection, loadId, stage, table } = delivery;
  try {
    await change(delivery, `RENAME TABLE ${tableSql(copy)} TO ${tableSql(table)}`);
    return true;
  } catch (error) {
    if (!isRefusal(error)) throw error;
    const left = (await listStaging(connection, loadId, stage.database)).map(({ name }) => name);
    if (!left.includes(stage.name))
      throw new UnfinishableError(`The rows staged for ${formatTableName(table)} have been dropped.`, 'unknown');
    if (!left.includes(copy.name)) return true;
    if (isServerError(error, 'TABLE_ALREADY_EXISTS')) return false;
    throw new UntouchedError(`${formatTableName(table)} cannot be created. ${messageOf(error)}`, { field: 'table' });
  }
}

/** The rows are published by now, so a server that will not merge is only worth a line in the log. */
export async function optimize(
  { connection, table, partitions }: Destination & { partitions?: string[] },
  log: (message: string) => void,
): Promise<void> {
  try {
    for (const scope of partitions?.map(partition) ?? [''])
      await change({ connection, table }, `OPTIMIZE TABLE ${tableSql(table)} ${scope} FINAL`);
  } catch (error) {
    if (!isServerError(error)) throw error;
    log(`${formatTableName(table)} could not be merged, so read it with FINAL until it has. ${messageOf(error)}`);
  }
}
