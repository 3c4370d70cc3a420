import { beforeAll, expect, test } from 'vitest';
import { killAt } from '@/e2e/support/kill-at';
import { filter, read, Warehouse, write } from './warehouse';

const db = new Warehouse();
const out = (input) => ({ type: 'file.write', input, path: 'out.csv' });
const written = () => db.project.read('out.csv').trim().split('\n').slice(1);

beforeAll(() =>
  db.create(
    'events',
    'id UInt32, day Date, note String',
    "SELECT number, toDate('2024-01-01') + number % 90, toString(number) FROM numbers(9000)",
    'MergeTree PARTITION BY toYYYYMM(day) ORDER BY id',
  ),
);

/** The SQL of each fetch that a run of these nodes made, and the rows that the server read and returned for it. */
async function fetchesOf(table, nodes) {
  const select = 'query, read_rows, result_rows';
  const before = (await db.fetches(table, select)).length;
  await db.run({ ...nodes, out: out(Object.keys(nodes).at(-1)) });
  return (await db.fetches(table, select)).slice(before).map((line) => {
    const [query, scanned, returned] = line.split('|');
    return { query, scanned: Number(scanned), returned: Number(returned) };
  });
}
const sizes = (fetches) => fetches.map(({ returned }) => returned).sort((a, b) => a - b);

test('a table is read by partition, and a large partition by ranges of its key', async () => {
  expect(sizes(await fetchesOf('events', { rows: read('events') }))).toEqual([2900, 3000, 3100]);
  const ranges = sizes(await fetchesOf('events', { rows: read('events', { rowsPerPartition: 2000 }) }));
  expect(ranges).toHaveLength(6);
  expect(ranges[0]).toBeGreaterThan(500);
  expect([written().length, new Set(written()).size]).toEqual([9000, 9000]);
});

test.each([
  ['Nullable(Int64)', 'if(number % 9 = 0, NULL, number - 500)'],
  ['String', 'reinterpretAsString(cityHash64(number))'],
  ['UUID', 'reinterpretAsUUID(MD5(toString(number)))'],
  ["DateTime64(3, 'America/New_York')", 'fromUnixTimestamp64Milli(toInt64(1699160400000 + number * 7200))'],
  ['LowCardinality(String)', 'toString(number % 10)'],
  ['Decimal(20, 4)', 'number / 7'],
])('ranges of a %s key hold each row once', async (type, value) => {
  await db.query('DROP TABLE IF EXISTS keyed');
  const engine = 'MergeTree ORDER BY k SETTINGS allow_nullable_key = 1';
  await db.create('keyed', `id UInt32, k ${type}`, `SELECT number, ${value} FROM numbers(1000)`, engine);
  const only = { type: 'select', input: 'rows', columns: [{ column: 'id' }] };
  const { nodes } = await db.run({ rows: read('keyed', { numPartitions: 3 }), only, out: out('only') });
  expect(nodes.rows.partitions.total).toBe(3);
  expect([written().length, new Set(written()).size]).toEqual([1000, 1000]);
});

test('a query is split by a column, whose bounds are looked up', async () => {
  const rows = read(undefined, { query: 'SELECT day FROM events;', partitionColumn: 'day', numPartitions: 3 });
  expect(sizes(await fetchesOf('events', { rows }))).toEqual([3000, 3000, 3000]);
});

test('a filter prunes partitions, and the editor shows the SQL that the server then gets', async () => {
  const nodes = {
    rows: read('events'),
    kept: filter("day BETWEEN '2024-02-10' AND '2024-02-11'"),
    only: { type: 'select', input: 'kept', columns: [{ column: 'id' }] },
  };
  const [fetch, ...others] = await fetchesOf('events', nodes);
  expect([fetch.scanned, fetch.returned, others]).toEqual([2900, 200, []]);
  expect(fetch.query).not.toContain('note');
  const { pushdown } = (await db.analyse({ ...nodes, out: out('only') })).nodes.rows;
  expect(pushdown.pushed.join()).toContain('day');
  expect(fetch.query).toContain(pushdown.sql);
});

test('limits, top-N and aggregates are done by the server', async () => {
  const last = (node) => fetchesOf('events', { rows: read('events'), last: { input: 'rows', ...node } });
  expect(sizes(await last({ type: 'sort', limit: 5 }))).toEqual([5]);
  expect(sizes(await last({ type: 'sort', orderBy: [{ column: 'id', direction: 'descending' }], limit: 2 }))).toEqual([
    2, 2, 2,
  ]);
  expect(written()).toEqual(['8999,2024-03-30,8999', '8998,2024-03-29,8998']);
  const measures = ['count(*)', 'sum(id)', 'max(note)'].map((expression, at) => ({ name: `m${at}`, expression }));
  expect(sizes(await last({ type: 'aggregate', groupBy: [], measures }))).toEqual([1, 1, 1]);
  expect(written()).toEqual(['9000,40495500,999']);
});

test("filters on ClickHouse's own types mean the same with pushdown on and off", async () => {
  await db.create(
    'odd',
    "id UInt8, e Enum8('z' = 1, 'a' = 2), ip IPv4, u UUID, f Nullable(Float32), code FixedString(3), big Int128, ns DateTime64(9)",
    `VALUES (1, 'z', '9.0.0.0', '00000000-0000-0000-ffff-000000000000', nan, 'a', -1, '1969-12-31 23:59:59.999999999'),
      (2, 'a', '10.0.0.0', 'ffffffff-0000-0000-0000-000000000000', 0.1, 'abc', '18446744073709551617', '2024-01-01 00:00:00.000000001'),
      (3, 'a', '0.0.0.0', '00000000-0000-0000-0000-000000000000', NULL, '', 0, '2024-01-01 00:00:00')`,
  );
  const expected = {
    "e > 'b'": '1',
    "e = 'missing' OR id = 3": '3',
    "ip > '2'": '1',
    "u > '10000000-0000-0000-0000-000000000000'": '2',
    'f > 1': '1',
    'NOT (f <= 1)': '1',
    'f = 0.1::FLOAT': '2',
    "code = 'a'": '1',
    "code LIKE '%a'": '1',
    'big > 18446744073709551616': '2',
    "ns > TIMESTAMP_NS '2024-01-01'": '2',
    'id > -1 AND id < 300 AND id <> 2': '1,3',
  };
  for (const pushdown of [true, false]) {
    const got = {};
    for (const where of Object.keys(expected)) {
      const { rows } = await db.preview({
        rows: read('odd', { pushdown, fixedStringAs: 'text' }),
        kept: filter(where),
      });
      got[where] = rows
        .map(([id]) => id)
        .sort()
        .join();
    }
    expect(got).toEqual(expected);
  }
});

test('FINAL gives the latest version, also across partitions and under a filter', async () => {
  await db.create(
    'latest',
    'id UInt8, v UInt8',
    'VALUES (1, 1), (2, 1), (1, 2)',
    'ReplacingMergeTree(v) PARTITION BY v ORDER BY id',
  );
  await fetchesOf('latest', { rows: read('latest', { final: true, numPartitions: 2 }) });
  expect(written().sort()).toEqual(['1,2', '2,1']);
  expect((await db.preview({ rows: read('latest', { final: true }), kept: filter('v = 1') })).lines).toEqual(['2|1']);
  expect((await db.preview({ rows: read('latest') })).lines).toHaveLength(3);
});

test('custom settings reach the server, and an unknown one is named', async () => {
  const rows = read(undefined, { query: "SELECT getSetting('max_block_size') AS n", settings: { max_block_size: 77 } });
  expect((await db.preview({ rows })).lines).toEqual(['77']);
  expect(await db.failure({ rows: read('events', { settings: { max_blok_size: 1 } }), out: out('rows') })).toContain(
    'max_blok_size',
  );
});

test('a resume does not read finished partitions again', async () => {
  const nodes = { rows: read('events', { concurrency: 1 }), load: write('events_copy') };
  const connections = { db: db.url };
  const before = (await db.fetches('events')).length;
  expect((await db.project.run(nodes, { connections, env: killAt('after-intent', 'read/2') })).code).toBeNull();
  expect((await db.project.run(nodes, { connections, resume: true })).code).toBe(0);
  expect((await db.fetches('events')).length - before).toBe(3);
  expect(await db.query('SELECT count(), uniqExact(id) FROM events_copy')).toEqual(['9000|9000']);
});

test('a misspelt table, column or query is placed on its setting', async () => {
  const problem = async (rows) => (await db.analyse({ rows })).problems[0];
  expect(await problem(read('evnts'))).toMatchObject({ field: 'table', message: expect.stringContaining('"events"') });
  expect(await problem(read('events', { partitionColumn: 'dai' }))).toMatchObject({ field: 'partitionColumn' });
  expect(await problem(read(undefined, { query: 'SELECT nope FROM events' }))).toMatchObject({
    field: 'query',
    message: expect.stringContaining('nope'),
  });
});

test.each([
  ['numPartitions', read(undefined, { query: 'SELECT 1 AS id', numPartitions: 2 })],
  ['rowsPerPartition', read('events', { rowsPerPartition: 10, partitionColumn: 'id' })],
  ['distributed', read('events', { distributed: 'shards' })],
  ['pairColumns', read('events', { pairColumns: ['note'], bytesColumns: ['note'] })],
])('%s is said to have no effect where it has none', async (name, rows) => {
  expect((await db.analyse({ rows })).messages.match(/"\w+"(?= has no effect)/g)).toEqual([`"${name}"`]);
});

test('bounds space the partitions', async () => {
  const rows = read('events', { partitionColumn: 'id', lowerBound: 0, upperBound: 299, numPartitions: 3 });
  expect(sizes(await fetchesOf('events', { rows }))).toEqual([100, 100, 8800]);
});

test('a query may list more values than the parser usually takes', async () => {
  const query = `SELECT count() AS n FROM events WHERE id IN (${Array.from({ length: 60_000 }, (_, at) => 2 * at)})`;
  expect((await db.preview({ rows: read(undefined, { query }) })).lines).toEqual(['4500']);
});

test("a column that is named like one of Millrace's own keeps its values, or is refused", async () => {
  const engine = 'MergeTree PARTITION BY _row % 3 ORDER BY _id';
  await db.create('documents', '_id Int8, _row UInt8', 'SELECT 8 - number, number FROM numbers(9)', engine);
  await db.run({
    rows: read('documents'),
    kept: filter('_id >= 1'),
    load: write('kept', { input: 'kept', partitionBy: '_row % 2' }),
  });
  expect(await db.query('SELECT count(), sum(_row) FROM kept')).toEqual(['8|28']);
  const named = (name) => read(undefined, { query: `SELECT 'a' AS first, 'b' AS ${name}` });
  expect(await db.failure({ rows: named('_mr0'), out: out('rows') })).toContain('needs the name "_mr0"');
  expect(await db.failure({ rows: named('_partition_id'), load: write('never') })).toContain('name "_partition_id"');
});
