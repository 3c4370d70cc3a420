import { sqlserverConnection } from '@/lib/connections/sqlserver';
import type { Settings } from '@/lib/nodes/declaration';
import type { SqlServerReadSettings } from '@/lib/nodes/sqlserver-read';
import type { SqlServerWriteSettings } from '@/lib/nodes/sqlserver-write';
import type { Database } from '@/server/connectors/connector';
import { listCatalog } from './catalog';
import { connect } from './connection';
import { changesData, execute } from './execute';
import { openSource } from './reader';
import { formatNameParts } from './sql';
import { stagingOf } from './staging';
import { openSink } from './writer';

export function open(config: Settings): Database<SqlServerReadSettings, SqlServerWriteSettings> {
  const connection = connect(sqlserverConnection.config.parse(config));
  return {
    source: (settings, context) => openSource(connection, settings, context),
    sink: (settings, context) => openSink(connection, settings, context),
    async test(signal) {
      const [set] = await connection.results('SELECT @@VERSION', { signal });
      return String(set?.rows[0]?.[0]).replace(/\s*\n[^]*/, '');
    },
    list: (path, signal) => listCatalog(connection, path, signal),
    tableName: formatNameParts,
    changesData,
    execute: (statement) => execute(connection, statement),
    staging: stagingOf(connection),
    close: () => connection.close(),
  };
}
