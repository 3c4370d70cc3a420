// ClickHouse as a cluster reaches it: by JDBC, with each value as text.
import type { ClickHouseConfig } from '@/lib/connections/clickhouse';
import { quoteName } from '@/lib/sql-text';
import { formatType, parseType } from '@/lib/types/data-type';
import { DUCK_INTEGERS } from '@/server/connectors/number-conversions';
import { UNSTAGED, urlHost, type JdbcAccess, type Landing, type LandingTable } from '@/server/connectors/remote';
import type { RemoteRead, Unreachable } from '@/server/connectors/remote';
import type { LoadContext } from '@/server/connectors/sink';
import type { SentColumn } from './column-plan';
import type { Address } from './connection';
import { goesByArrival } from './layout';
import { wireName } from './own-names';
import { PARSE_SETTINGS } from './printed-times';
import { identifier, settingsClause, tableSql, type TableName } from './sql';
import { countRows, fillStage, runDefinition, stagingName } from './staging';
import { orNull, parseClickHouseType } from './types';
import type { WritePlan } from './writer';

const NESTED = { because: 'the JDBC driver does not carry arrays, maps and tuples exactly' };

function accessOf(
  config: ClickHouseConfig,
  address: Address | undefined,
  settings: Record<string, string>,
): JdbcAccess | Unreachable {
  const { host, port } = address ?? config;
  const { tls, ca, verifyCertificate, user, password, database, timeout } = config;
  if (tls && (ca || !verifyCertificate))
    return { because: "executors would need the connection's certificate settings" };
  return {
    // From 0.8 on it needs a newer Guava than Spark's.
    artifact: 'com.clickhouse:clickhouse-jdbc:0.6.5',
    options: {
      driver: 'com.clickhouse.jdbc.ClickHouseDriver',
      url: `jdbc:clickhouse:${tls ? 'https' : 'http'}://${urlHost(host)}:${port}/${address ? 'system' : encodeURIComponent(database)}`,
      user,
      socket_timeout: String(timeout * 1000),
      http_connection_provider: 'HTTP_URL_CONNECTION',
      // The driver knows only LZ4, which newer servers do not answer in.
      compress: '0',
      // It would take an error in the middle of an answer for rows.
      custom_http_params: 'wait_end_of_query=1',
      custom_settings: Object.entries(settings)
        .map((setting) => setting.join('='))
        .join(),
    },
    secrets: { password },
  };
}

/** The DuckDB type of what would arrive in Parquet. Undefined for a nested one. */
function arrivingType(wire: string): string | undefined {
  const type = parseClickHouseType(wire);
  if (type.kind === 'integer') return `${type.signed ? '' : 'U'}${DUCK_INTEGERS[type.bits]}`;
  if (type.kind === 'decimal') return `DECIMAL(${type.precision},${type.scale})`;
  if (type.kind === 'float') return type.bits === 64 ? 'DOUBLE' : 'FLOAT';
  return ({ bool: 'BOOLEAN', string: 'VARCHAR', date: 'DATE' } as Record<string, string>)[type.kind];
}

export function remoteRead(
  config: ClickHouseConfig,
  settings: Record<string, string>,
  { wires, select }: { wires: string[]; select(table: string): string },
  partitions: { address?: Address; query: string }[],
): RemoteRead | Unreachable {
  const columns = wires.map((wire, index) => ({ name: wireName(index), type: arrivingType(wire) ?? '' }));
  if (columns.some(({ type }) => !type)) return NESTED;
  const texts = columns.map(({ name }, index) => `toString(${name}) AS c${index}`).join(', ');
  const cells = columns.map((_, field) => ({ field }));
  const reads: RemoteRead['reads'] = [];
  for (const server of new Set(partitions.map(({ address }) => JSON.stringify(address)))) {
    const own = partitions.filter(({ address }) => JSON.stringify(address) === server);
    const access = accessOf(config, own[0]?.address, settings);
    if ('because' in access) return access;
    reads.push({
      cells,
      reader: { kind: 'jdbc', access, queries: own.map(({ query }) => `SELECT ${texts} FROM (\n${query}\n)`) },
    });
  }
  return { reads, columns, select };
}

const isBytes = ({ incoming }: SentColumn) => formatType(parseType(incoming.type)) === 'BLOB';

export function landingOf({ connection, columns, settings, target, strategy }: WritePlan): Landing | Unreachable {
  if (strategy.method === 'direct') return UNSTAGED;
  if (target.places.length > 1 || target.places[0].address) return { because: 'it sends each row to its shard' };
  if (goesByArrival(columns, settings, target))
    return { because: "the table's engine goes by the order in which rows arrive" };
  if (columns.sent.some(({ encoding }) => !arrivingType(encoding.wire))) return NESTED;
  const access = accessOf(connection.config, undefined, { async_insert: '0' });
  if ('because' in access) return access;
  return {
    access: { ...access, options: { ...access.options, isolationLevel: 'NONE', batchsize: '50000' } },
    target: tableSql(target.name),
    columns: columns.sent.map((column) => {
      const value = column.encoding.sql(quoteName(column.incoming.name));
      return { name: column.wire, sql: isBytes(column) ? `hex(${value})` : value };
    }),
  };
}

export function landingTable(plan: WritePlan, stage: TableName, { id, signal }: LoadContext): LandingTable {
  const { connection, columns, settings } = plan;
  const landing = tableSql(stagingName(id, stage.database, 'landing'));
  const list = (each: (column: SentColumn) => string) => columns.sent.map(each).join(', ');
  /** A cast to a Nullable type would turn text that it cannot read into NULL. */
  function value(column: SentColumn): string {
    const { wire, encoding } = column;
    const { text, nullable, kind } = parseClickHouseType(encoding.wire);
    if (kind === 'string') return isBytes(column) ? `unhex(${wire})` : wire;
    const standIn = kind === 'date' ? '1970-01-01' : '0';
    return nullable
      ? `if(isNull(${wire}), NULL, CAST(ifNull(${wire}, '${standIn}') AS ${text}))`
      : `CAST(${wire} AS ${text})`;
  }
  return {
    async open() {
      const texts = list(
        ({ wire, encoding }) => `${wire} ${orNull('String', parseClickHouseType(encoding.wire).nullable)}`,
      );
      await runDefinition(
        connection,
        `CREATE TABLE IF NOT EXISTS ${landing} (${texts}) ENGINE = MergeTree ORDER BY tuple()`,
        signal,
      );
      return landing;
    },
    async close() {
      const wanted = {
        // The quick way to read a float is not always the nearest.
        precise_float_parsing: 1,
        insert_null_as_default: 0,
        ...PARSE_SETTINGS,
      };
      await fillStage(
        connection,
        `INSERT INTO ${tableSql(stage)} (${list(({ target }) => identifier(target.name))})${settingsClause(settings.settings)}
         SELECT ${list((column) => column.encoding.server(value(column)))} FROM ${landing}`,
        wanted,
        signal,
      );
      return countRows(connection.until(signal), stage);
    },
  };
}
