import type { Staging } from '@/server/connectors/connector';
import { loadIdOf, STAGING_PREFIX } from '@/server/connectors/transactional/ledger';
import type { Connection } from './connection';
import { formatTableName, literal, setLocal, tableSql, type TableName } from './sql';

/** A table that stays locked for this long is in use. */
const LOCK_TIMEOUT = '10s';

// Sizes are the statistics' estimates. Asking for a table's true size would wait for its locks.
const LIST_SQL = `SELECT coalesce(json_agg(json_build_object('schema', nspname, 'name', relname,
    'rows', pg_stat_get_live_tuples(c.oid), 'bytes', relpages * current_setting('block_size')::bigint)
    ORDER BY nspname, relname), '[]')
  FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
  WHERE relkind = 'r' AND starts_with(relname, ${literal(STAGING_PREFIX)}) AND has_schema_privilege(n.oid, 'USAGE')
    AND (pg_has_role(relowner, 'USAGE') OR pg_has_role(nspowner, 'USAGE'))`;

/** The staging tables of the connection's database that this user may drop. */
export function stagingOf(connection: Connection): Staging {
  return {
    async list(signal) {
      const tables = await connection.read(signal, (session) =>
        session.json<(TableName & { rows: number; bytes: number })[]>(LIST_SQL),
      );
      return tables.flatMap(({ rows, bytes, ...table }) => {
        const loadId = loadIdOf(table.name);
        const size = { ...(rows > 0 && { rows }), ...(bytes > 0 && { bytes }) };
        return loadId ? { loadId, name: formatTableName(table), path: [table.schema, table.name], ...size } : [];
      });
    },
    async drop({ path: [schema = '', name = ''] }, signal) {
      if (!loadIdOf(name)) throw new Error(`"${name}" is not a staging table.`);
      await connection.transaction(
        { begin: ['BEGIN', ...setLocal({ lock_timeout: LOCK_TIMEOUT })], signal },
        (session) => session.run(`DROP TABLE IF EXISTS ${tableSql({ schema, name })}`),
      );
    },
  };
}
