import type { Staging } from '@/server/connectors/connector';
import { loadIdOf } from '@/server/connectors/transactional/ledger';
import type { Connection } from './connection';
import { formatNameParts, isolationSql, tableSql } from './sql';

/** In seconds. A table that stays locked for this long is in use. */
const LOCK_TIMEOUT = 10;

// At READ COMMITTED the catalog would wait for every transaction that is creating or dropping a table.
const LIST_SQL = `${isolationSql('READ_UNCOMMITTED')};
SELECT SCHEMA_NAME(t.schema_id) AS schema_name, t.name, SUM(p.[rows]) AS row_count FROM sys.tables AS t
LEFT JOIN sys.partitions AS p ON p.object_id = t.object_id AND p.index_id < 2
WHERE t.name LIKE N'[_]millrace[_]%' GROUP BY t.schema_id, t.name ORDER BY t.name`;

/** The staging tables of the connection's database. */
export function stagingOf(connection: Connection): Staging {
  return {
    async list(signal) {
      const [tables] = await connection.results(LIST_SQL, { signal, once: true });
      return (tables?.rows ?? []).flatMap(([schema, name, rows]) => {
        const path = [String(schema), String(name)];
        const loadId = loadIdOf(String(name));
        return loadId ? { loadId, name: formatNameParts(path), path, rows: Number(rows) } : [];
      });
    },
    async drop({ path: [schema, name = ''] }, signal) {
      if (!loadIdOf(name)) throw new Error(`"${name}" is not a staging table.`);
      await connection.results(`DROP TABLE IF EXISTS ${tableSql({ schema, name })}`, {
        signal,
        queryTimeout: LOCK_TIMEOUT,
      });
    },
  };
}
