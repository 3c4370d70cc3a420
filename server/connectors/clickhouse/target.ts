import { MillraceError, messageOf } from '@/lib/errors';
import type { ClickHouseWriteSettings } from '@/lib/nodes/clickhouse-write';
import { describeSelect, findTable, isReplicated, requireTable, type Table } from './catalog';
import { distributionOf, firstOfEachShard, listReplicas, locateReplicas, type Replica } from './cluster';
import type { Address, Connection } from './connection';
import { isServerError, unlessDenied } from './errors';
import { serverFacts, type ServerFacts } from './server-facts';
import { formatTableName, identifier, literal, parseTableName, type TableName } from './sql';
import { findViews, type Views } from './views';

/** A table that rows are written to: the target itself, or one of a Distributed table's local ones. */
export type Place = {
  name: TableName;
  /** Absent when it has to be created. */
  table?: Table;
  address?: Address;
  shard?: number;
  views: Views;
  /** The user may create, fill and drop tables beside it. */
  mayStage: boolean;
  /** Its database can swap two tables in one step. */
  swaps: boolean;
};

/** How a Distributed table picks a shard: the key modulo the sum of the weights, which are in the order of shards. */
export type Sharding = { key: string; weights: number[] };

export type Target = {
  name: TableName;
  table?: Table;
  places: [Place, ...Place[]];
  sharding?: Sharding;
  /** A Distributed table's local one, where that can be seen. */
  local?: Table;
  wide: ServerFacts['wide'];
  zone: ServerFacts['zone'];
  /** The `columnTypes` setting, with each type as the server spells it. */
  columnTypes: { name: string; type: string }[];
};

export async function inspectTarget(
  connection: Connection,
  settings: ClickHouseWriteSettings,
  signal: AbortSignal,
): Promise<Target> {
  const name = parseTableName(settings.table, connection.config.database);
  const { readonly, wide, zone } = await serverFacts(connection, signal);
  if (readonly)
    throw new MillraceError(`The user "${connection.config.user}" is read-only (readonly). Write as another user.`, {
      field: 'connection',
    });
  const table = await findTable(connection, name, signal);
  const target = { name, table, wide, zone, columnTypes: await spellTypes(connection, settings.columnTypes, signal) };
  const itself = await inspectPlace(connection, name, table, signal);
  if (table?.engine !== 'Distributed') return { ...target, places: [itself] };

  const { key, local } = distributionOf(table);
  const shardingOf = (replicas: Replica[]) => {
    const weights = firstOfEachShard(replicas).map(({ weight }) => weight);
    return key && weights.length > 1 ? { key, weights } : undefined;
  };
  if (settings.distributed === 'through' || !itself.mayStage) {
    // Only the layout of chunks needs these, and a user who may only INSERT cannot see them.
    const replicas = await listReplicas(connection, table, signal).catch(unlessDenied([]));
    return {
      ...target,
      places: [itself],
      sharding: shardingOf(replicas),
      local: await findTable(connection, local, signal),
    };
  }

  const replicas = await locateReplicas(connection, table, signal);
  const places: Place[] = [];
  for (const { shard, address, table: name } of replicas) {
    // Replicated tables pass rows on to each other. Any other must be given its own copy.
    if (places.some((place) => place.shard === shard && isReplicated(place.table?.engine ?? ''))) continue;
    const there = connection.at(address);
    places.push({
      ...(await inspectPlace(there, name, await requireTable(there, name, signal), signal)),
      address,
      shard,
    });
  }
  const [first = itself, ...others] = places;
  const sharding = shardingOf(replicas);
  if (!sharding && firstOfEachShard(replicas).length > 1)
    throw new MillraceError(
      `${formatTableName(name)} has no sharding key, so there is no telling where a row belongs.`,
    );
  return { ...target, places: [first, ...others], sharding, local: first.table };
}

async function inspectPlace(connection: Connection, name: TableName, table: Table | undefined, signal: AbortSignal) {
  const [database] = await connection.rows<{ engine: string }>(
    `SELECT engine FROM system.databases WHERE name = ${literal(name.database)}`,
    { signal },
  );
  if (!database) {
    const message = `There is no database "${name.database}", or this user may not see it. A Command node can create it.`;
    throw new MillraceError(message, { field: 'table' });
  }
  const grants = 'CREATE TABLE, DROP TABLE, SELECT, INSERT, ALTER DELETE, ALTER MOVE PARTITION';
  let answer = '';
  await connection
    .stream(`CHECK GRANT ${grants} ON ${identifier(name.database)}.*`, (bytes) => (answer += String(bytes)), { signal })
    .catch((error: unknown) => {
      // Before 24.12 a server cannot be asked, and a missing right shows when staging starts.
      if (!isServerError(error, 'SYNTAX_ERROR')) throw error;
    });
  return {
    name,
    table,
    views: table ? await findViews(connection, table, signal) : { staged: [] },
    mayStage: answer.trim() !== '0',
    swaps: ['Atomic', 'Shared', 'Overlay'].includes(database.engine),
  };
}

async function spellTypes(connection: Connection, columnTypes: Target['columnTypes'], signal: AbortSignal) {
  const spelt = [];
  for (const [index, { name, type }] of columnTypes.entries()) {
    const select = `SELECT defaultValueOfTypeName(${literal(type)})`;
    const [column] = await describeSelect(connection, select, signal).catch((error: unknown) => {
      if (!isServerError(error) || error.kind === 'transient') throw error;
      throw new MillraceError(`The type of "${name}" is not one. ${messageOf(error)}`, {
        field: `columnTypes.${index}.type`,
      });
    });
    spelt.push({ name, type: column?.type ?? type });
  }
  return spelt;
}
