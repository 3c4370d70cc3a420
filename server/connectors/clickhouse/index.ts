import { clickhouseConnection } from '@/lib/connections/clickhouse';
import type { ClickHouseReadSettings } from '@/lib/nodes/clickhouse-read';
import type { ClickHouseWriteSettings } from '@/lib/nodes/clickhouse-write';
import type { Settings } from '@/lib/nodes/declaration';
import type { Database } from '@/server/connectors/connector';
import { listCatalog } from './catalog';
import { connect } from './connection';
import { changesData, execute } from './execute';
import { openSource } from './reader';
import { serverFacts } from './server-facts';
import { formatNameParts } from './sql';
import { stagingOf } from './staging';
import { openSink } from './writer';

export function open(config: Settings): Database<ClickHouseReadSettings, ClickHouseWriteSettings> {
  const connection = connect(clickhouseConnection.config.parse(config));
  return {
    source: (settings, context) => openSource(connection, settings, context),
    sink: (settings, context) => openSink(connection, settings, context),
    test: async (signal) => `ClickHouse ${(await serverFacts(connection, signal)).version}`,
    list: (path, signal) => listCatalog(connection, path, signal),
    tableName: formatNameParts,
    changesData,
    execute: (statement) => execute(connection, statement),
    staging: stagingOf(connection),
    close: () => connection.close(),
  };
}
