import type { Connection } from '@/lib/connections/declaration';
import { MillraceError } from '@/lib/errors';
import { didYouMean } from '@/lib/near-match';
import type { CheckedNode } from '@/lib/pipeline/check-pipeline';
import type { Connector, Database } from '@/server/connectors/connector';
import { openDatabase, openFiles } from '@/server/connectors/registry';

export type Connections = Record<string, Connection>;

export function connectionNamed(connections: Connections, name: string, kind?: string): Connection {
  const invalid = (message: string) => new MillraceError(message, { kind: 'invalid', field: 'connection' });
  const connection = Object.hasOwn(connections, name) ? connections[name] : undefined;
  if (!connection) {
    const advice = ` Add it on the Connections page, or pass --connection ${name}=URL.`;
    throw invalid(`There is no connection "${name}".${didYouMean(name, Object.keys(connections))}${advice}`);
  }
  if (kind && connection.kind !== kind)
    throw invalid(`"${name}" is a ${connection.kind} connection, and this node needs ${kind}.`);
  return connection;
}

/** The connection that a node uses; undefined for one that uses none. */
export function connectionOf(connections: Connections, { settings, declaration }: CheckedNode): Connection | undefined {
  return typeof settings.connection === 'string'
    ? connectionNamed(connections, settings.connection, declaration.connector)
    : undefined;
}

/** Opens each database once, when it is first needed. */
export class Connectors {
  private readonly opened = new Map<string, Promise<Database>>();

  database(connection: Connection): Promise<Database> {
    const key = JSON.stringify(connection);
    const database = this.opened.get(key) ?? openDatabase(connection);
    this.opened.set(key, database);
    return database;
  }

  /** With no connection, the connector for files. */
  connector(connection: Connection | undefined): Promise<Connector> {
    return connection ? this.database(connection) : openFiles();
  }

  async close(): Promise<void> {
    await Promise.allSettled([...this.opened.values()].map(async (database) => (await database).close()));
    this.opened.clear();
  }
}
