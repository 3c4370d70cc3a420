import { MillraceError, messageOf } from '@/lib/errors';
import type { Table } from './catalog';
import type { Address, Connection } from './connection';
import { isServerError } from './errors';
import { literal, parseCall, unquote, type TableName } from './sql';

/** One server of a Distributed table's cluster. */
export type Replica = { shard: number; weight: number; host: string; port: number; table: TableName };

export function distributionOf(table: Table): { cluster: string; local: TableName; key?: string } {
  const [cluster = '', database = '', name = '', key] = parseCall(table.definition.engine).args;
  return { cluster: unquote(cluster), local: { database: unquote(database), name: unquote(name) }, key };
}

/** In the order of shards and replicas. Their ports are the native ones. */
export async function listReplicas(connection: Connection, table: Table, signal?: AbortSignal): Promise<Replica[]> {
  const { cluster, local } = distributionOf(table);
  const name = cluster.includes('{') ? `getMacro(${literal(cluster.replace(/[{}]/g, ''))})` : literal(cluster);
  const rows = await connection.rows<Omit<Replica, 'table'> & { database: string }>(
    `SELECT shard_num AS shard, shard_weight AS weight, host_name AS host, port, default_database AS database
     FROM system.clusters WHERE cluster = ${name} ORDER BY shard_num, replica_num`,
    { signal },
  );
  return rows.map(({ database, ...replica }) => ({
    ...replica,
    table: { name: local.name, database: local.database || database || 'default' },
  }));
}

/** Where each replica answers HTTP: as the connection lists them, or else as they say themselves. */
export async function locateReplicas(
  connection: Connection,
  table: Table,
  signal?: AbortSignal,
): Promise<(Replica & { address: Address })[]> {
  const { cluster } = distributionOf(table);
  const refuse = (cause: string) =>
    new MillraceError(
      `The shards of the cluster "${cluster}" cannot be found: ${cause} List their addresses in the connection, or set "distributed" to through.`,
      { field: 'distributed' },
    );
  try {
    const replicas = await listReplicas(connection, table, signal);
    const listed = connection.config.shards?.split(',').filter((address) => address.trim()) ?? [];
    if (replicas.length === 0 || (listed.length > 0 && listed.length !== replicas.length))
      throw refuse(`it has ${replicas.length} servers, and the connection lists ${listed.length}.`);
    if (listed.length > 0)
      return replicas.map((replica, index) => ({ ...replica, address: parseAddress(listed[index]) }));

    const ports = await connection.rows<{ shard: number; port: number }>(
      `SELECT shardNum() AS shard, getServerPort('${connection.config.tls ? 'https' : 'http'}_port') AS port
       FROM cluster(${literal(cluster)}, system.one)`,
      { signal },
    );
    const portOf = (shard: number) => ports.find((each) => each.shard === shard)?.port ?? connection.config.port;
    return replicas.map((replica) => ({ ...replica, address: { host: replica.host, port: portOf(replica.shard) } }));
  } catch (error) {
    throw isServerError(error) && error.kind !== 'transient' ? refuse(messageOf(error)) : error;
  }
}

function parseAddress(text = ''): Address {
  const colon = text.lastIndexOf(':');
  return { host: text.slice(0, colon).trim(), port: Number(text.slice(colon + 1)) };
}

export function firstOfEachShard<Each extends { shard: number }>(replicas: Each[]): Each[] {
  return replicas.filter((replica, index) => replicas[index - 1]?.shard !== replica.shard);
}
