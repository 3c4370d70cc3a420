// The double is only worth as much as it refuses. Statuses are those of YDB's documentation and source.
import { once } from 'node:events';
import { status } from '@grpc/grpc-js';
import { beforeAll, expect, test } from 'vitest';
import { Ydb } from '@/e2e/servers/ydb/protocol';
import { TestClient } from './client';
import { YdbRig } from './rig';

const rig = new YdbRig();
const [INT8, INT32, INT64, DATE, UTF8, JSON_TEXT] = [7, 1, 3, 48, 4608, 4610].map((typeId) => ({ typeId }));
const optional = (item) => ({ optionalType: { item } });
const ID = ['id', INT64, { int64Value: 1 }];

const call = (method, request) =>
  rig.client.operation(`Table/${method}`, Ydb.Table[`${method}Request`].encode(request));
const bulkRequest = (table, ...cells) => ({
  table: `/local/${table}`,
  rows: {
    type: { listType: { item: { structType: { members: cells.map(([name, type]) => ({ name, type })) } } } },
    value: { items: [{ items: cells.flatMap(([, , value]) => value ?? []) }] },
  },
});
const bulk = (...given) => call('BulkUpsert', bulkRequest(...given));
const yql = (text, more) => rig.client.query(text, more);
const rename = (from, to, replaceDestination) =>
  call('RenameTables', {
    tables: [{ sourcePath: `/local/${from}`, destinationPath: `/local/${to}`, replaceDestination }],
  });
const inTransaction = (mode) => ({ txControl: { beginTx: { [mode]: {} }, commitTx: true } });
async function readTable(request) {
  const [bytes] = await rig.client
    .stream('Table/StreamReadTable', Ydb.Table.ReadTableRequest.encode({ path: '/local/plain', ...request }))
    .toArray();
  const part = Ydb.Table.ReadTableResponse.decode(bytes);
  if (!part.result) throw { status: Ydb.StatusIds.StatusCode[part.status] };
}
const key = (id) => ({ type: { tupleType: { elements: [optional(INT64)] } }, value: { items: [{ int64Value: id }] } });

beforeAll(async () => {
  await rig.table('plain', 1200, { more: 'tiny Int8, day Date, doc Json, amount Decimal(22,9)' });
  await rig.table('indexed', 0, { more: 'INDEX i GLOBAL ON (label)' });
  await rig.table('defaulted', 0, { more: 'n Int32 DEFAULT 1' });
  await rig.table('olap', 0, { options: 'WITH (STORE = COLUMN)' });
});

const REFUSALS = {
  SCHEME_ERROR: {
    'describing a missing table': () => rig.client.describe('missing'),
    'reading a missing table': () => readTable({ path: '/local/missing' }),
    'loading a missing table': () => bulk('missing', ID),
    'an unknown column': () => bulk('plain', ID, ['nope', INT32, { int32Value: 1 }]),
    'a batch without the key': () => bulk('plain', ['label', UTF8, { textValue: '' }]),
    'another type': () => bulk('plain', ['id', INT32, { int32Value: 1 }]),
    'another Decimal': () =>
      bulk('plain', ID, ['amount', { decimalType: { precision: 22, scale: 8 } }, { low_128: 1 }]),
    'a batch for a synchronous index': () => bulk('indexed', ID),
    'a batch without a DEFAULT column': () => bulk('defaulted', ID),
    "part of a column table's columns": () => bulk('olap', ID),
    'a table with no key': () => yql('CREATE TABLE t (a Int32)'),
    'a space in a name': () => yql('CREATE TABLE t (`a b` Int32, PRIMARY KEY (`a b`))'),
    'a path that is too long': () => yql(`CREATE TABLE ${'t'.repeat(256)} (a Int32, PRIMARY KEY (a))`),
    'a float key': () => yql('CREATE TABLE t (a Double, PRIMARY KEY (a))'),
    'a nullable key in a column table': () => yql('CREATE TABLE t (a Int32, PRIMARY KEY (a)) WITH (STORE = COLUMN)'),
    'a hash outside the key': () =>
      yql('CREATE TABLE t (a Int32 NOT NULL, b Int32, PRIMARY KEY (a)) PARTITION BY HASH(b) WITH (STORE = COLUMN)'),
    'reading a column twice': () => readTable({ columns: ['id', 'id'] }),
    'an empty key range': () => readTable({ keyRange: { greater: key(5), less: key(5) } }),
    'renaming a column table': () => rename('olap', 'other'),
    'replacing a column table': () => rename('plain', 'olap', true),
    'renaming onto a table': () => rename('plain', 'indexed'),
    'replacing nothing': () => rename('plain', 'other', true),
  },
  BAD_REQUEST: {
    'NULL in NOT NULL': () => bulk('plain', ['id', optional(INT64), { nullFlagValue: 0 }]),
    'too few cells': () => bulk('plain', ID, ['label', UTF8]),
    'a value in the wrong field': () => bulk('plain', ['id', INT64, { uint64Value: 1 }]),
    'an Int8 of 128': () => bulk('plain', ID, ['tiny', INT8, { int32Value: 128 }]),
    'a Date after 2105': () => bulk('plain', ID, ['day', DATE, { uint32Value: 49_673 }]),
    'invalid JSON': () => bulk('plain', ID, ['doc', JSON_TEXT, { textValue: '[1,]' }]),
    'invalid UTF-8': () => {
      const bytes = Buffer.from(
        Ydb.Table.BulkUpsertRequest.encode(bulkRequest('plain', ID, ['label', UTF8, { textValue: '@@' }])).finish(),
      );
      return rig.client.operation('Table/BulkUpsert', {
        finish: () => bytes.fill(255, bytes.indexOf('@@'), bytes.indexOf('@@') + 1),
      });
    },
    'a cell of over 16 MiB': () => bulk('plain', ID, ['label', UTF8, { textValue: 'x'.repeat((16 << 20) + 1) }]),
    'a container column': () => yql('CREATE TABLE t (a Int32, b List<Int32>, PRIMARY KEY (a))'),
    'not_null against the type': () =>
      call('CreateTable', {
        path: '/local/t',
        columns: [{ name: 'a', type: optional(INT32), notNull: true }],
        primaryKey: ['a'],
      }),
    'a parameter of another type': () =>
      yql('DECLARE $a AS Int64; SELECT $a', { parameters: { $a: { type: INT32, value: { int32Value: 1 } } } }),
    'renaming no table': () => call('RenameTables', {}),
  },
  PRECONDITION_FAILED: {
    'DDL in a transaction': () => yql('DROP TABLE plain', inTransaction('serializableReadWrite')),
    'INSERT of a key that is there': () => yql('INSERT INTO plain (id) VALUES (1)'),
    'a stale read of a column table': () => yql('SELECT * FROM olap', inTransaction('staleReadOnly')),
  },
  GENERIC_ERROR: {
    'YQL that it does not know': () => yql('SELECT * FROM plain JOIN olap USING (id)'),
    'a comparison of text and number': () => yql('SELECT id FROM plain WHERE label = 1'),
    'a write in a read-only transaction': () => yql('DELETE FROM plain', inTransaction('snapshotReadOnly')),
  },
  BAD_SESSION: { 'an unknown session': () => yql('SELECT 1', { sessionId: 'unknown' }) },
};

for (const [expected, cases] of Object.entries(REFUSALS))
  test.each(Object.entries(cases))(`%s is ${expected}`, (_, act) =>
    expect(act()).rejects.toMatchObject({ status: expected }),
  );

test('a data query stops at 1,000 rows and only says so in a flag', async () => {
  const { sessionId } = Ydb.Table.CreateSessionResult.decode(await call('CreateSession', {}));
  const result = await call('ExecuteDataQuery', {
    sessionId,
    query: { yqlText: 'SELECT id FROM plain' },
    ...inTransaction('serializableReadWrite'),
  });
  const [{ rows, truncated }] = Ydb.Table.ExecuteQueryResult.decode(result).resultSets;
  expect([rows.length, truncated]).toEqual([1000, true]);
});

test('a session must be attached, and takes one query at a time', async () => {
  const { sessionId } = Ydb.Query.CreateSessionResponse.decode(
    await rig.client.unary('Query/CreateSession', Ydb.Query.CreateSessionRequest.encode({})),
  );
  await expect(yql('SELECT 1', { sessionId })).rejects.toMatchObject({ status: 'BAD_SESSION' });
  const attached = rig.client
    .stream('Query/AttachSession', Ydb.Query.AttachSessionRequest.encode({ sessionId }))
    .on('error', () => undefined);
  await once(attached, 'data');
  rig.double.limits.partRows = 1;
  const [first, second] = await Promise.allSettled([
    yql('SELECT id FROM plain', { sessionId }),
    yql('SELECT 1', { sessionId }),
  ]);
  expect([first.value?.rows.length, second.reason?.status]).toEqual([1200, 'SESSION_BUSY']);
  attached.cancel();
});

test('a bad token and a missing right are told apart', async () => {
  rig.double.access.readOnlyTokens.add('reader');
  const [stranger, reader] = await Promise.all(
    ['bad', 'reader'].map((token) => TestClient.open(`${rig.double.url}?token=${token}`)),
  );
  await expect(stranger.list()).rejects.toMatchObject({ code: status.UNAUTHENTICATED });
  await expect(reader.insert('olap', [['1', 'x']])).rejects.toMatchObject({ status: 'UNAUTHORIZED' });
  for (const client of [stranger, reader]) client.close();
});
