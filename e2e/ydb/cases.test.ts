// What people have reported about loading and reading YDB. Each link is the report.
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { typedTable } from '@/e2e/support/workbench';
import { numbered, numberedRows, read, sql, write, YdbRig } from './rig';

const rig = new YdbRig();
const COLUMN_STORE = { options: 'WITH (STORE = COLUMN)' };

// https://github.com/ydb-platform/ydb/issues/1565
test.each(['GLOBAL', 'GLOBAL UNIQUE', 'GLOBAL USING vector_kmeans_tree'])(
  'a table with a %s index is loaded by YQL',
  async (kind) => {
    const table = await rig.table(`indexed_${kind.length}`, 0, { more: `INDEX by_label ${kind} ON (label)` });
    await rig.succeed({ rows: numbered(30), load: write(table) });
    expect(await rig.rows(table)).toEqual(numberedRows(30));
    expect(rig.calls('BulkUpsert')).toEqual([]);
  },
);

test('rows that an index refuses fail the run', async () => {
  const table = await rig.table('unique_labels', 1, { more: 'INDEX by_label GLOBAL UNIQUE ON (label)' });
  expect(await rig.failure({ rows: sql("SELECT 5 AS id, 'row 0' AS label"), load: write(table) })).toMatch(
    /PRECONDITION_FAILED: Conflict/,
  );
});

// https://github.com/ydb-platform/ydb/issues/36331
test.each(['row', 'column'])('empty text and NULL stay apart in a %s table', async (tableType) => {
  const rows = sql("FROM (VALUES (1, '', ''::BLOB), (2, NULL, NULL)) AS given(id, label, bytes)");
  await rig.succeed({ rows, load: write(`empty_${tableType}`, { keys: ['id'], tableType }) });
  const expected = [
    ['1', '', ''],
    ['2', null, null],
  ];
  expect(await rig.rows(`empty_${tableType}`, 'id, label, bytes')).toEqual(expected);
  expect(await rig.readBack(read(`empty_${tableType}`))).toEqual(expected);
});

// https://github.com/yandex-cloud/ydb-java-sdk/issues/3
test.each([1000, 1001, 2500])('all of %i rows are read, from a table and from a query', async (count) => {
  const table = await rig.table(`many_${count}`, count);
  expect(await rig.readBack(read(table))).toEqual(numberedRows(count));
  expect(await rig.readBack(read(undefined, { query: `SELECT id, label FROM ${table}` }))).toEqual(numberedRows(count));
});

test('a result that the server cuts short is an error', async () => {
  const query = `SELECT * FROM ${await rig.table('truncated', 1001)}`;
  rig.double.limits.resultRows = 1000;
  const file = { type: 'file.write', input: 'rows', path: 'never.csv' };
  expect(await rig.failure({ rows: read(undefined, { query }), file })).toMatch(/cut the result short/);
});

// https://github.com/ydb-platform/ydb-python-sdk/issues/460
describe('large batches', () => {
  const small = new YdbRig({ maxMessageBytes: 100_000 });
  const wide = (count, bytes) => sql(`SELECT id, repeat('x', ${bytes}) AS label FROM range(${count}) AS numbers(id)`);

  test('70 MB of rows are cut by their encoded bytes', async () => {
    const table = await rig.table('seventy');
    await rig.succeed({ rows: wide(70, 1_000_000), load: write(table) });
    expect(
      rig
        .calls('BulkUpsert')
        .map(({ bytes }) => Math.round(bytes / 1e6))
        .sort(),
    ).toEqual([1, ...Array(23).fill(3)]);
    expect(await rig.client.texts(`SELECT COUNT(*) FROM ${table}`)).toEqual([['70']]);
    await rig.client.query(`DROP TABLE ${table}`);
  });

  test('a batch that the server finds too large is halved, with no retry needed', async () => {
    const table = await small.table('halved');
    await small.succeed({ rows: wide(50, 9000), load: write(table, { maxRetries: 0 }) });
    expect(await small.rows(table)).toEqual(numberedRows(50).map(([id]) => [id, 'x'.repeat(9000)]));
  });

  test('a single row that cannot fit is named', async () => {
    const rows = sql("SELECT id, repeat('x', if(id = 7, 200000, 1)) AS label FROM range(10) AS numbers(id)");
    expect(await small.failure({ rows, load: write('one', { keys: ['id'] }) })).toMatch(
      /row with the key \(id\) = \(7\) takes 200,0\d\d bytes/,
    );
    expect(await rig.failure({ rows: wide(1, 17_000_000), load: write('one', { keys: ['id'] }) })).toMatch(
      /^1 row has more than 16777216 bytes in "label"/,
    );
    expect(
      await rig.failure({ rows: wide(1, 8_000_000), load: write('one', { keys: ['id'], tableType: 'column' }) }),
    ).toMatch(/^1 row has more than 7,990,000 bytes in all.*\(row 1\)/);
  });
});

// https://github.com/ydb-platform/ydb-go-sdk/issues/1501
test('a UUID goes out in the byte order of a real server', async () => {
  const uuid = '6e73b41c-4ede-4d08-9cfb-b7462d9e498b';
  await rig.succeed({ rows: typedTable({ id: 'UUID' }, [[uuid]]), load: write('uuids', { keys: ['id'] }) });
  const [cell] = rig.calls('BulkUpsert')[0].request.rows.value.items[0].items;
  expect([String(cell.low_128), String(cell.high_128)]).toEqual(['5550773257976919068', '10036727161869040540']);
  expect(await rig.readBack(read('uuids'))).toEqual([[uuid]]);
});

// https://github.com/ydb-platform/ydb-go-sdk/issues/1234
test('a small decimal keeps its point', async () => {
  await rig.client.query('CREATE TABLE amounts (id Int32, amount Decimal(22,9), PRIMARY KEY (id))');
  await rig.client.insert(
    'amounts',
    [50_000_000n, 123_456n, -50_000_000n, -123_456n].map((unscaled, id) => [String(id), unscaled]),
  );
  const expected = ['0.050000000', '0.000123456', '-0.050000000', '-0.000123456'];
  expect((await rig.readBack(read('amounts'))).map(([, amount]) => amount)).toEqual(expected);
  expect(
    await rig.ask('executeNative', { connection: 'db', sql: 'SELECT amount FROM amounts ORDER BY id' }),
  ).toMatchObject({
    rows: expected.map((amount) => [amount]),
  });
});

// https://github.com/ydb-platform/ydb/issues/7434 and https://github.com/ydb-platform/ydb/issues/7355
test('Parquet in milliseconds loads into a column table of microseconds, whichever columns take NULL', async () => {
  await rig.client.query(
    'CREATE TABLE events (id Int64 NOT NULL, seen Timestamp, due Timestamp NOT NULL, PRIMARY KEY (id)) WITH (STORE = COLUMN)',
  );
  const rows = sql("SELECT 1 AS id, TIMESTAMP_MS '2024-05-06 07:08:09.123' AS seen, seen AS due");
  await rig.succeed({ rows, file: { type: 'file.write', input: 'rows', path: 'millis.parquet' } });
  await rig.succeed({ rows: { type: 'file.read', path: 'millis.parquet' }, load: write('events') });
  await rig.succeed({ rows: sql(rows.query.replace('1 AS', '2 AS')), load: write('events') });
  const micros = 1_714_979_289_123_000n;
  expect((await rig.client.query('SELECT id, seen, due FROM events ORDER BY id')).rows).toEqual([
    [1n, micros, micros],
    [2n, micros, micros],
  ]);
  const sent = rig.calls('BulkUpsert')[0].request.rows.type.listType.item.structType.members;
  expect(sent.map(({ name, type }) => [name, Boolean(type.optionalType)])).toEqual([
    ['id', false],
    ['seen', true],
    ['due', false],
  ]);
});

// https://github.com/ydb-platform/ydb/issues/7283
test("a date from YDB's own dump loads, and so does our export of it", async () => {
  for (const table of ['dumped', 'again'])
    await rig.client.query(
      `CREATE TABLE ${table} (id Int64 NOT NULL, day Date, PRIMARY KEY (id)) WITH (STORE = COLUMN)`,
    );
  rig.project.write('dump.csv', 'id,day\n1,1970-06-18T00:00:00.000000Z\n');
  await rig.succeed({ rows: { type: 'file.read', path: 'dump.csv' }, load: write('dumped') });
  await rig.succeed({ rows: sql("SELECT 2 AS id, '1970-06-18T00:00:00.000000Z' AS day"), load: write('dumped') });
  await rig.succeed({ rows: read('dumped'), file: { type: 'file.write', input: 'rows', path: 'export.csv' } });
  await rig.succeed({ rows: { type: 'file.read', path: 'export.csv' }, load: write('again') });
  expect((await rig.client.query('SELECT day FROM again')).rows).toEqual([[168n], [168n]]);
});

// https://github.com/ydb-platform/ydb/issues/14976 and https://github.com/ydb-platform/ydb/issues/47174
test('an overwrite of a column table is refused beforehand, unless it may be done in place', async () => {
  const table = await rig.table('olap', 9, COLUMN_STORE);
  const nodes = (settings) => ({ rows: numbered(3), load: write(table, { mode: 'overwrite', ...settings }) });
  const refusal = /column table.*cannot be overwritten atomically.*overwriteBy/;
  expect((await rig.analyse(nodes())).problems).toMatchObject([
    { severity: 'error', message: expect.stringMatching(refusal) },
  ]);
  expect(await rig.failure(nodes())).toMatch(refusal);
  expect(await rig.rows(table)).toEqual(numberedRows(9));

  const inPlace = nodes({ overwriteBy: 'delete' });
  expect((await rig.analyse(inPlace)).problems).toMatchObject([
    { severity: 'warning', message: expect.stringContaining('not atomic') },
  ]);
  expect(await rig.failure({ ...inPlace, rows: sql("SELECT NULL::BIGINT AS id, '' AS label") })).toMatch(/no "id"/);
  expect(await rig.rows(table)).toEqual(numberedRows(9));
  expect((await rig.succeed(inPlace)).load.guarantee).toBe('exactly once');
  expect(await rig.rows(table)).toEqual(numberedRows(3));
  expect(rig.calls('RenameTables')).toEqual([]);
});

// https://github.com/ydb-platform/ydb/issues/21738
test.each(['OVERLOADED', 'TIMEOUT'])(
  'a load slows down on %s, for longer than its retries would last',
  async (status) => {
    const table = await rig.table(`busy_${status}`);
    let active = 0;
    const atOnce = [];
    async function before() {
      atOnce.push(++active);
      await sleep(30);
      active--;
    }
    rig.double.faults.push(
      { method: 'BulkUpsert', before, status, after: 'half', times: 16 },
      { method: 'BulkUpsert', before, times: Infinity },
    );
    await rig.succeed({ rows: numbered(200), load: write(table, { batchSize: 10, concurrency: 4, maxRetries: 1 }) });
    expect(await rig.rows(table)).toEqual(numberedRows(200));
    expect(atOnce).toHaveLength(16 + 20);
    expect(atOnce.slice(8, 24)).toEqual(Array(16).fill(1));
  },
);

test('an overload that outlasts the total pause leaves the run resumable', async () => {
  rig.double.faults.push({ method: 'BulkUpsert', status: 'OVERLOADED', times: Infinity });
  const load = write(await rig.table('hopeless'), { maxCumulativeBackoff: 0.05, maxRetries: 1 });
  expect(await rig.run({ rows: numbered(3), load })).toMatchObject({
    resumable: true,
    error: { message: expect.stringContaining('OVERLOADED') },
  });
});
