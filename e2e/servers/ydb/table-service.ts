import type { Ydb as Proto } from 'ydb-sdk-proto';
import { columnFromProto, definitionFromProto, describe, keyFromProto } from './descriptions';
import { direct, operation, type Context, type Method } from './method';
import { refuse, Ydb } from './protocol';
import { newSession, partsOf, transactionOf } from './query-service';
import { entryOf } from './scheme-service';
import { typeFromProto, typeText } from './types';
import { compareValues, sizeOf, valueFromProto, type Row } from './values';
import { resultSetOf, runScript } from './yql/run-script';

const { Table } = Ydb;
const DATA_QUERY_ROWS = 1000;
const COLUMN_BATCH_BYTES = 8 << 20;

function requireSession(id: string, { sessions }: Context): void {
  if (!sessions.has(id)) refuse('BAD_SESSION', `Session not found: ${id}`);
}

function bulkUpsert(request: Proto.Table.BulkUpsertRequest, { database, partly }: Context) {
  const table = database.table(request.table);
  const { columns, key, kind, indexes } = table.definition;
  if (request.dataFormat) refuse('UNSUPPORTED', 'The double takes only protobuf rows');
  const type = typeFromProto(request.rows?.type);
  const members =
    (type.name === 'List' && type.members?.[0]?.type.members) ||
    refuse('BAD_REQUEST', 'Rows must be a list of structs');
  const names = members.map(({ name }) => name);
  if (indexes.some((index) => index.kind !== 'async'))
    refuse('SCHEME_ERROR', 'Only async-indexed tables are supported by BulkUpsert');
  const targets = members.map(({ name, type: given }, place) => {
    const column = columns[table.placeOf(name)] ?? refuse('SCHEME_ERROR', `Unknown column: ${name}`);
    if (names.indexOf(name) < place) refuse('SCHEME_ERROR', `Duplicate column: ${name}`);
    if (typeText(given) !== typeText(column.type))
      refuse(
        'SCHEME_ERROR',
        `Type mismatch, got type ${typeText(given)} for column ${name}, but expected ${typeText(column.type)}`,
      );
    return { name, type: { ...given, optional: given.optional && column.type.optional } };
  });
  const missing = columns.find(
    (column) =>
      !names.includes(column.name) &&
      (kind === 'column' || key.includes(column.name) || !column.type.optional || column.default !== undefined),
  );
  if (missing) refuse('SCHEME_ERROR', `Missing column: ${missing.name}`);
  const rows = (request.rows?.value?.items ?? []).map(
    (row) => valueFromProto({ name: 'Struct', members: targets }, row) as Row,
  );
  if (kind === 'column' && rows.reduce((sum, row) => sum + sizeOf(row), 0) > COLUMN_BATCH_BYTES)
    refuse('BAD_REQUEST', 'The batch is too large');
  table.write(names, partly ? rows.slice(0, rows.length >> 1) : rows, 'upsert');
  return {};
}

function* readTable(request: Proto.Table.ReadTableRequest, context: Context): Iterable<Proto.Table.IReadTableResponse> {
  if (!request.path || request.useSnapshot === Ydb.FeatureFlag.Status.DISABLED)
    refuse('BAD_REQUEST', 'A path and a snapshot are needed');
  const table = context.database.table(request.path);
  const { definition } = table;
  if (definition.kind === 'column') refuse('UNSUPPORTED', 'Column tables are read through the Query service');
  const names = request.columns.length > 0 ? request.columns : definition.columns.map(({ name }) => name);
  const columns = names.map((name, place) => {
    const column = definition.columns[table.placeOf(name)];
    return column && names.indexOf(name) === place
      ? { name, type: { ...column.type, optional: true } }
      : refuse('SCHEME_ERROR', `Bad column ${name}`);
  });
  const { greater, greaterOrEqual, less, lessOrEqual } = request.keyRange ?? {};
  const [from, to] = [greater ?? greaterOrEqual, less ?? lessOrEqual].map(
    (bound) => bound && keyFromProto(definition, bound),
  );
  if (from && to && from.length === to.length && compareValues(from, to) >= (greater || less ? 0 : 1))
    refuse('SCHEME_ERROR', 'Empty range requested');
  // A bound compares only the parts that it has.
  const rows = table
    .rows()
    .filter((row) => !from || compareValues(from, table.keyOf(row)) < (greater ? 0 : 1))
    .filter((row) => !to || compareValues(to, table.keyOf(row)) > (less ? 0 : -1))
    .slice(0, Number(request.rowLimit) || undefined)
    .map((row) => table.keyOf(row, names));
  for (const resultSet of partsOf({ columns, rows }, context)) yield { result: { resultSet } };
}

function alterTable(request: Proto.Table.AlterTableRequest, { database }: Context): void {
  const { path, addColumns, dropColumns, dropIndexes, alterAttributes, setTtlSettings, dropTtlSettings } = request;
  const { kind, settings } = database.table(path).definition;
  const { alterColumns, addIndexes, addColumnFamilies, alterColumnFamilies, addChangefeeds, renameIndexes } = request;
  if (
    [alterColumns, addIndexes, addColumnFamilies, alterColumnFamilies, addChangefeeds, renameIndexes].flat().length > 0
  )
    refuse('UNSUPPORTED', 'The double does not alter that');
  database.addColumns(
    path,
    addColumns.map((meta) => columnFromProto(meta, kind)),
  );
  for (const name of dropColumns) database.dropColumn(path, name);
  for (const name of dropIndexes) database.dropIndex(path, name);
  // An empty value removes an attribute.
  const attributes = Object.entries({ ...settings.attributes, ...alterAttributes }).filter(([, value]) => value);
  database.redefine(path, {
    settings: {
      ...settings,
      attributes: Object.fromEntries(attributes),
      ttlSettings: dropTtlSettings ? undefined : (setTtlSettings ?? settings.ttlSettings),
      partitioningSettings: request.alterPartitioningSettings ?? settings.partitioningSettings,
      keyBloomFilter: request.setKeyBloomFilter || settings.keyBloomFilter,
      readReplicasSettings: request.setReadReplicasSettings ?? settings.readReplicasSettings,
    },
  });
}

export const TABLE_SERVICE: Record<string, Method> = {
  CreateSession: operation(Table.CreateSessionRequest, Table.CreateSessionResult, (_, context) => ({
    sessionId: newSession(context, 'idle'),
  })),
  DeleteSession: operation(Table.DeleteSessionRequest, undefined, ({ sessionId }, { sessions }) =>
    sessions.delete(sessionId),
  ),
  KeepAlive: operation(Table.KeepAliveRequest, Table.KeepAliveResult, ({ sessionId }, context) => {
    requireSession(sessionId, context);
    return { sessionStatus: Table.KeepAliveResult.SessionStatus.SESSION_STATUS_READY };
  }),
  // Like YDB, it says SUCCESS for a table that is there, whatever its columns.
  CreateTable: operation(Table.CreateTableRequest, undefined, (request, { database }) => {
    const definition = definitionFromProto(request);
    if (!database.tables.has(request.path)) database.create(request.path, definition);
  }),
  DescribeTable: operation(Table.DescribeTableRequest, Table.DescribeTableResult, (request, { database }) => {
    const table = database.tables.get(request.path);
    return { self: entryOf(database, request.path), ...(table && describe(table, request)) };
  }),
  AlterTable: operation(Table.AlterTableRequest, undefined, alterTable),
  DropTable: operation(Table.DropTableRequest, undefined, ({ path }, { database }) => database.drop(path)),
  RenameTables: operation(Table.RenameTablesRequest, undefined, ({ tables }, { database }) =>
    database.rename(
      tables.map((item) => ({
        from: item.sourcePath ?? '',
        to: item.destinationPath ?? '',
        replace: Boolean(item.replaceDestination),
      })),
    ),
  ),
  BulkUpsert: operation(Table.BulkUpsertRequest, Table.BulkUpsertResult, bulkUpsert),
  StreamReadTable: direct('stream', Table.ReadTableRequest, Table.ReadTableResponse, readTable),
  ExecuteSchemeQuery: operation(Table.ExecuteSchemeQueryRequest, undefined, ({ sessionId, yqlText }, context) => {
    requireSession(sessionId, context);
    runScript(yqlText, { database: context.database, transaction: 'none', service: 'table' });
  }),
  ExecuteDataQuery: operation(
    Table.ExecuteDataQueryRequest,
    Table.ExecuteQueryResult,
    ({ sessionId, query, txControl, parameters }, context) => {
      requireSession(sessionId, context);
      const transaction = transactionOf(txControl ?? refuse('BAD_REQUEST', 'Empty tx_control'));
      const text = query?.yqlText ?? refuse('UNSUPPORTED', 'The double prepares no queries');
      const results = runScript(text, { database: context.database, parameters, transaction, service: 'table' });
      return {
        resultSets: results.map(({ columns, rows }) => ({
          ...resultSetOf({ columns, rows: rows.slice(0, DATA_QUERY_ROWS) }),
          truncated: rows.length > DATA_QUERY_ROWS,
        })),
      };
    },
  ),
};
