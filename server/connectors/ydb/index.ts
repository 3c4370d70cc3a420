import { ydbConnection } from '@/lib/connections/ydb';
import type { Settings } from '@/lib/nodes/declaration';
import type { YdbReadSettings } from '@/lib/nodes/ydb-read';
import type { YdbWriteSettings } from '@/lib/nodes/ydb-write';
import type { Database } from '@/server/connectors/connector';
import { listCatalog } from './catalog';
import { connect } from './connection';
import { isRefusal } from './errors';
import { execute } from './execute';
import { runQuery } from './query';
import { openSource } from './reader';
import { stagingOf } from './staging';
import { changesData } from './statements';
import { openSink } from './writer';

export function open(config: Settings): Database<YdbReadSettings, YdbWriteSettings> {
  const connection = connect(ydbConnection.config.parse(config));
  return {
    source: (settings, context) => openSource(connection, settings, context),
    sink: (settings, context) => openSink(connection, settings, context),
    async test(signal) {
      const ask = (yql: string) => runQuery(connection, { yql, transaction: 'read', signal });
      const [[version] = []] = await ask('SELECT Version()').catch((error: unknown) => {
        // Older servers lack the function.
        if (isRefusal(error) && error.status === 'GENERIC_ERROR') return ask('SELECT ""');
        throw error;
      });
      return `YDB ${version ?? ''}`.trim();
    },
    list: (path, signal) => listCatalog(connection, path, signal),
    tableName: (parts) => parts.join('/'),
    changesData,
    execute: (statement) => execute(connection, statement),
    staging: stagingOf(connection),
    close: () => connection.close(),
  };
}
