// SQL Server as a cluster reaches it: by JDBC, which writes by bulk copy. Times cross as text, since Java's have a zone.
import { DEFAULT_PORT, type SqlServerConfig } from '@/lib/connections/sqlserver';
import type { SqlServerWriteSettings } from '@/lib/nodes/sqlserver-write';
import { quoteName } from '@/lib/sql-text';
import { familyOf } from '@/lib/types/family';
import type { JdbcAccess, Landing, RemoteRead, Unreachable } from '@/server/connectors/remote';
import { declarationOf, typeOf } from './catalog';
import type { SentColumn } from './column-plan';
import type { Relation } from './relation';
import { tableSql, type TableName } from './sql';
import { namesOf } from './statements';
import { carrierOf, duckTypeOf, isBytes, isText, typeSql, type SqlType } from './types';

const ENCRYPTION = { mandatory: 'true', strict: 'strict', off: 'false' };
/** An executor holds a batch in memory. */
const MAX_BATCH_ROWS = 50_000;
/** These may stand in a column's default, but not in a COALESCE. */
const ONLY_AS_DEFAULT = /\b(NEXT\s+VALUE\s+FOR|NEWSEQUENTIALID)\b/i;

const wholeSeconds = (seconds: number) => String(Math.ceil(seconds));
const isTime = ({ name }: SqlType) => /date|time/.test(name);

function accessOf(
  config: SqlServerConfig,
  queryTimeout: number,
  options: Record<string, string | undefined>,
): JdbcAccess | Unreachable {
  const { host, port, instance, authentication } = config;
  if (config.ca) return { because: "executors would need the connection's CA certificate" };
  if (!['sql', 'ntlm', 'accessToken'].includes(authentication))
    return { because: 'executors cannot sign in to Entra ID this way' };
  const all = {
    driver: 'com.microsoft.sqlserver.jdbc.SQLServerDriver',
    url: 'jdbc:sqlserver://',
    serverName: host,
    ...(instance && !port ? { instanceName: instance } : { portNumber: String(port ?? DEFAULT_PORT) }),
    databaseName: config.database,
    user: authentication === 'accessToken' ? undefined : config.user,
    ...(authentication === 'ntlm' && {
      integratedSecurity: 'true',
      authenticationScheme: 'NTLM',
      domain: config.domain,
    }),
    encrypt: ENCRYPTION[config.encrypt],
    trustServerCertificate: String(config.trustServerCertificate),
    hostNameInCertificate: config.hostNameInCertificate,
    applicationName: config.applicationName,
    loginTimeout: wholeSeconds(config.connectTimeout),
    ...(queryTimeout > 0 && { queryTimeout: wholeSeconds(queryTimeout) }),
    ...(config.readOnlyIntent && { applicationIntent: 'ReadOnly' }),
    ...(config.multiSubnetFailover && { multiSubnetFailover: 'true' }),
    ...Object.fromEntries(Object.entries(options).filter(([, value]) => value)),
  };
  return {
    artifact: 'com.microsoft.sqlserver:mssql-jdbc:13.6.2.jre11',
    options: Object.fromEntries(
      Object.entries(all).filter((entry): entry is [string, string] => entry[1] !== undefined),
    ),
    secrets: authentication === 'accessToken' ? { accessToken: config.accessToken } : { password: config.password },
  };
}

/** A column of the answer as the cluster is to get it. */
export function remoteValue({ sql, type }: { sql: string; type: SqlType }, index: number): string {
  return `${isTime(type) ? `CONVERT(nvarchar(40), ${sql}, 121)` : sql} AS c${index}`;
}

export function remoteRead(
  config: SqlServerConfig,
  { name, opening, prefix, hints, queryTimeout }: Relation,
  outputs: { name: string; type: SqlType }[],
  queries: string[],
): RemoteRead | Unreachable {
  if (outputs.some(({ type }) => type.name === 'sql_variant')) return { because: 'Spark cannot read a sql_variant' };
  if (hints) return { because: "Spark would put the query's OPTION clause inside a subquery" };
  const options = { databaseName: name?.database, prepareQuery: prefix, sessionInitStatement: opening };
  const access = accessOf(config, queryTimeout, options);
  if ('because' in access) return access;
  const columns = outputs.map(({ type }, index) => ({ name: `c${index}`, type: duckTypeOf(type) }));
  return {
    reads: [{ reader: { kind: 'jdbc', access, queries }, cells: columns.map((_, field) => ({ field })) }],
    columns,
    select: (table) =>
      `SELECT ${outputs.map(({ name }, index) => `c${index} AS ${quoteName(name)}`).join(', ')} FROM ${table}`,
  };
}

/** The checks have made sure that the target's type holds a time as it is. */
function sentValue({ incoming, target, conversion }: SentColumn): string | undefined {
  const value = quoteName(incoming.name);
  const { name } = typeOf(target);
  if (name === 'date' || !isTime(typeOf(target))) return conversion.sql(value);
  if (incoming.type === 'TIMESTAMP_NS' || incoming.type === 'TIME') return value;
  return ['date', 'timestamp'].includes(familyOf(incoming.type)) ? `CAST(${value} AS TIMESTAMP)` : undefined;
}

export function landingOf(
  config: SqlServerConfig,
  target: TableName,
  sent: SentColumn[],
  { batchSize, queryTimeout }: SqlServerWriteSettings,
): Landing | Unreachable {
  const columns = sent.map((column, index) => ({ name: `c${index}`, sql: sentValue(column) ?? '' }));
  if (columns.some(({ sql }) => !sql)) return { because: 'it reads the times that come as text' };
  if (sent.some((column) => column.fillsNulls && ONLY_AS_DEFAULT.test(column.target.default ?? '')))
    return { because: 'only a bulk copy can give a NULL the next value of a sequence' };
  const access = accessOf(config, queryTimeout, {
    databaseName: target.database,
    useBulkCopyForBatchInsert: 'true',
    batchsize: String(Math.min(batchSize, MAX_BATCH_ROWS)),
  });
  return 'because' in access ? access : { access, target: tableSql(target), columns };
}

export function createLandingSql(landing: string, sent: SentColumn[]): string {
  const columns = sent.map(({ target }, index) => {
    const type = typeOf(target);
    return `c${index} ${isText(type) || isBytes(type) ? typeSql(carrierOf(type)) : 'nvarchar(50)'} NULL`;
  });
  return `CREATE TABLE ${landing} (${columns.join(', ')})`;
}

export function leaveLandingSql(landing: string, staging: string, sent: SentColumn[]): string {
  const values = sent.map(({ target, fillsNulls }, index) => {
    const type = typeOf(target);
    // Text becomes a datetime by the session's language, and a datetime2 by none.
    const text = /^(small)?datetime$/.test(type.name) ? `CAST(c${index} AS datetime2(3))` : `c${index}`;
    const value = isText(type) || isBytes(type) ? text : `CAST(${text} AS ${declarationOf(target)})`;
    return fillsNulls ? `COALESCE(${value}, ${target.default})` : value;
  });
  return `INSERT INTO ${staging} WITH (TABLOCK) (${namesOf(sent)}) SELECT ${values.join(', ')} FROM ${landing}`;
}
