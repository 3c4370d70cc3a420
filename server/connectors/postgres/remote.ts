// PostgreSQL as a cluster reaches it: by JDBC, with each value as the text that COPY would carry.
import type { PostgresConfig } from '@/lib/connections/postgres';
import { quoteName } from '@/lib/sql-text';
import { familyOf } from '@/lib/types/family';
import { PLAIN_TIME, urlHost, type JdbcAccess, type Landing } from '@/server/connectors/remote';
import type { RemoteRead, Unreachable } from '@/server/connectors/remote';
import type { SentColumn } from './column-plan';
import { wireName, type Output } from './scan-query';

function accessOf(config: PostgresConfig, options: Record<string, string>): JdbcAccess | Unreachable {
  const { host, port, database, user, password, sslMode, schema } = config;
  if ([config.ca, config.cert, config.caFile, config.certFile].some(Boolean))
    return { because: "executors would need the connection's certificates" };
  return {
    artifact: 'org.postgresql:postgresql:42.7.15',
    options: {
      driver: 'org.postgresql.Driver',
      url: `jdbc:postgresql://${urlHost(host)}:${port}/${encodeURIComponent(database)}`,
      user,
      sslmode: sslMode,
      // Otherwise the driver looks for authorities in a file of its own, and not among Java's.
      ...(sslMode.startsWith('verify') && { sslfactory: 'org.postgresql.ssl.DefaultJavaSSLFactory' }),
      ...(config.channelBinding !== 'prefer' && { channelBinding: config.channelBinding }),
      ...(schema && { currentSchema: schema }),
      ...(config.options && { options: config.options }),
      loginTimeout: String(Math.ceil(config.connectTimeout)),
      ApplicationName: config.applicationName,
      ...options,
    },
    secrets: { password },
  };
}

/** `begin` are the statements that each partition's transaction starts with. */
export function remoteRead(
  config: PostgresConfig,
  outputs: Output[],
  queries: string[],
  begin: string[],
): RemoteRead | Unreachable {
  const access = accessOf(config, { fetchsize: '10000', sessionInitStatement: begin.join('; ') });
  if ('because' in access) return access;
  const decoded = outputs.map(({ name, decoding: { type, parse, finish } }, field) => {
    const isTime = ['date', 'timestamp'].includes(familyOf(type));
    const text = `answer.${wireName(field)}`;
    const parsed = isTime || !parse ? text : parse(text);
    return {
      column: { name: wireName(field), type: isTime || !parse ? type : 'VARCHAR' },
      cell: { field, ...(isTime && { pattern: PLAIN_TIME }) },
      sql: `CAST(${finish?.(parsed) ?? parsed} AS ${type}) AS ${quoteName(name)}`,
    };
  });
  // A cast to text would drop the padding of a char(n), and add a mask to an inet.
  const texts = decoded.map(
    ({ column: { name } }) => `CASE WHEN num_nulls(${name}) = 0 THEN concat(${name}) END AS ${name}`,
  );
  const reader = {
    kind: 'jdbc' as const,
    access,
    queries: queries.map((query) => `SELECT ${texts.join(', ')} FROM (\n${query}\n) AS answer`),
  };
  return {
    reads: [{ reader, cells: decoded.map(({ cell }) => cell) }],
    columns: decoded.map(({ column }) => column),
    select: (table) => `SELECT ${decoded.map(({ sql }) => sql).join(', ')} FROM ${table} AS answer`,
  };
}

/** The landing table has the target's types, and the server reads each text as COPY does. */
export function landingOf(config: PostgresConfig, target: string, sent: SentColumn[]): Landing | Unreachable {
  if (sent.some(({ target: { name } }) => name.includes('"')))
    return { because: 'Spark cannot name a column that has a quote in its name' };
  const access = accessOf(config, { stringtype: 'unspecified', reWriteBatchedInserts: 'true', batchsize: '10000' });
  const columns = sent.map(({ incoming, target: { name }, encoding }) => ({
    name,
    sql: encoding.sql(quoteName(incoming.name)),
  }));
  return 'because' in access ? access : { access, target, columns };
}
