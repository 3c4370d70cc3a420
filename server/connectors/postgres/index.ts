import { postgresConnection } from '@/lib/connections/postgres';
import type { Settings } from '@/lib/nodes/declaration';
import type { PostgresReadSettings } from '@/lib/nodes/postgres-read';
import type { PostgresWriteSettings } from '@/lib/nodes/postgres-write';
import type { Database } from '@/server/connectors/connector';
import { listCatalog } from './catalog';
import { Connection } from './connection';
import { changesData, execute } from './execute';
import { openSource } from './reader';
import { formatNameParts } from './sql';
import { stagingOf } from './staging';
import { openSink } from './writer';

export function open(config: Settings): Database<PostgresReadSettings, PostgresWriteSettings> {
  const connection = new Connection(postgresConnection.config.parse(config));
  return {
    source: (settings, context) => openSource(connection, settings, context),
    sink: (settings, context) => openSink(connection, settings, context),
    async test(signal) {
      const [row] = await connection.read(signal, (session) => session.rows('SHOW server_version'));
      return `PostgreSQL ${row?.[0]?.split(' ')[0]}`;
    },
    list: (path, signal) => connection.read(signal, (session) => listCatalog(session, path)),
    tableName: formatNameParts,
    changesData,
    execute: (statement) => execute(connection, statement),
    staging: stagingOf(connection),
    close: () => connection.close(),
  };
}
