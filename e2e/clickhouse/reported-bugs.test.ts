// Each test stands for a bug that was reported against another ClickHouse connector or client.
import { existsSync } from 'node:fs';
import { expect, test } from 'vitest';
import { killAt } from '@/e2e/support/kill-at';
import { startHttpProxy } from './http-proxy';
import { filter, ids, read, sql, Warehouse, write } from './warehouse';

const db = new Warehouse();
const matching = async (table, where, settings = {}) =>
  (await db.preview({ rows: read(table, settings), kept: filter(where) })).rows.map(([id]) => id);

async function copyToTwin(table, settings = {}) {
  await db.query(`CREATE TABLE ${table}_twin AS ${table}`);
  await db.run({ rows: read(table, settings), load: write(`${table}_twin`) });
  return `${table}_twin`;
}

test('UInt64 from 2^63 up is exact', async () => {
  await db.create('unsigned', 'id UInt8, n UInt64', 'VALUES (1, 9223372036854775808), (2, 18446744073709551614)');
  const expected = ['1|9223372036854775808', '2|18446744073709551614'];
  expect((await db.preview({ rows: read('unsigned') })).lines).toEqual(expected);
  expect(await db.rows(await copyToTwin('unsigned'))).toEqual(expected);
  expect(await matching('unsigned', 'n > 9223372036854775808')).toEqual(['2']);
});

test('fractions of a second are kept to the nanosecond', async () => {
  const [us, ns] = ['2023-11-05 07:08:09.000417', '2023-11-05 07:08:09.000417263'];
  await db.create('fine', "id UInt8, us DateTime64(6, 'UTC'), ns DateTime64(9, 'UTC')", `VALUES (1, '${us}', '${ns}')`);
  expect((await db.preview({ rows: read('fine') })).lines).toEqual([`1|${us}+00|${ns}`]);
  expect(await db.rows(await copyToTwin('fine'))).toEqual([`1|${us}|${ns}`]);
});

test("a time filter is not shifted by the machine's zone", async () => {
  await db.create(
    'zoned',
    "id UInt8, at DateTime64(3, 'UTC')",
    "VALUES (1, '2024-05-06 00:30:00'), (2, '2024-05-06 01:30:00')",
  );
  const branch = (name, pushdown) => ({
    [name]: read('zoned', { pushdown }),
    [`${name}_kept`]: { ...filter(`"at" > '2024-05-06T10:00:00+09:00'`), input: name },
    [`${name}_out`]: { type: 'file.write', input: `${name}_kept`, path: `${name}.csv` },
  });
  const options = { connections: { db: db.url }, env: { TZ: 'Asia/Tokyo' } };
  const { code, stderr } = await db.project.run({ ...branch('pushed', true), ...branch('local', false) }, options);
  expect(code, stderr).toBe(0);
  for (const name of ['pushed', 'local']) expect(db.project.read(`${name}.csv`)).toMatch(/^id,at\n2,[^\n]*\n$/);
  expect((await db.fetches('zoned')).filter((query) => query.includes('2024-05-06 01:00:00'))).toHaveLength(1);
});

test('a lost reply does not double a batch, in a table with no deduplication window', async () => {
  await db.create('retried', 'id UInt32');
  const proxy = await startHttpProxy(db.url, ({ sql, nth }) =>
    sql.startsWith('INSERT') && nth === 2 ? 'drop reply' : 'pass',
  );
  await db.run({ rows: ids(1, 900), load: write('retried', { batchSize: 300, concurrency: 1 }) }, proxy.url);
  expect(proxy.inserts()).toHaveLength(4);
  expect(await db.query('SELECT count(), uniqExact(id) FROM retried')).toEqual(['900|900']);
});

test('nor does a resume after that batch', async () => {
  await db.create('resumed', 'id UInt32');
  const nodes = { rows: ids(1, 900), load: write('resumed', { batchSize: 300, concurrency: 1 }) };
  const connections = { db: db.url };
  expect((await db.project.run(nodes, { connections, env: killAt('before-result', 'send/0-1') })).code).toBeNull();
  const proxy = await startHttpProxy(db.url);
  expect((await db.project.run(nodes, { connections: { db: proxy.url }, resume: true })).code).toBe(0);
  expect(proxy.inserts()).toHaveLength(2);
  expect(await db.query('SELECT count(), uniqExact(id) FROM resumed')).toEqual(['900|900']);
});

test('a parallel read skips no row while the table merges', async () => {
  await db.create('merging', 'id UInt32, g UInt8', '', 'MergeTree ORDER BY g');
  const fill = (part) => `INSERT INTO merging SELECT number, number % 7 FROM numbers(${part * 50_000}, 50000)`;
  await db.query('SYSTEM STOP MERGES merging', ...[0, 1, 2, 3, 4, 5].map(fill));
  const parts = () => db.query('SELECT uniqExact(_part) FROM merging');
  expect(await parts()).toEqual(['6']);

  // The first reader sees six parts, the last one a single part, and those between run beside the merge.
  let fetches = 0;
  let merged;
  const proxy = await startHttpProxy(db.url, async ({ sql }) => {
    if (!sql.includes('FORMAT Parquet') || ++fetches === 1) return 'pass';
    merged ??= db.query('SYSTEM START MERGES merging', 'OPTIMIZE TABLE merging FINAL');
    if (fetches >= 4) await merged;
    return 'pass';
  });
  const totals = { type: 'sql', inputs: { t: 'rows' }, query: 'SELECT count(*), count(DISTINCT id), sum(id) FROM t' };
  const out = { type: 'file.write', input: 'totals', path: 'totals.csv' };
  await db.run({ rows: read('merging', { numPartitions: 4, concurrency: 4 }), totals, out }, proxy.url);
  expect([fetches, await parts()]).toEqual([4, ['1']]);
  expect(db.project.read('totals.csv')).toContain('\n300000,300000,44999850000\n');
});

test('a query with a LIMIT is read once, however many readers there are', async () => {
  await db.create(
    'limited',
    'id UInt32',
    'SELECT number FROM numbers(200)',
    'MergeTree PARTITION BY id % 4 ORDER BY id',
  );
  const query = 'SELECT id FROM limited ORDER BY id LIMIT 40';
  for (let round = 0; round < 30; round++) {
    const split = round % 2 ? { partitionColumn: 'id' } : {};
    const { rows } = await db.preview({
      rows: read(undefined, { query: `${query} -- ${round}`, numPartitions: 4, ...split }),
    });
    expect(rows.map(Number).sort((a, b) => a - b)).toEqual([...Array(40).keys()]);
  }
});

test('the server fills in every kind of DEFAULT', async () => {
  await db.create(
    'defaults',
    "id UInt8, seen DateTime DEFAULT now(), w Float64 DEFAULT id / 4, tags Array(String) DEFAULT ['new'], twice UInt16 MATERIALIZED id * 2",
  );
  await db.run({ rows: ids(6, 6), load: write('defaults') });
  expect(await db.query('SELECT id, now() - seen < 600, w, tags, twice FROM defaults')).toEqual(["6|1|1.5|['new']|12"]);
});

test('a NULL version is refused or set aside, and never stored as 1970', async () => {
  await db.create('versions', "id UInt8, changed DateTime64(3, 'UTC')", '', 'ReplacingMergeTree(changed) ORDER BY id');
  const rows = sql("FROM (VALUES (1, TIMESTAMP '2024-02-03 04:05:06.007'), (2, NULL)) AS given(id, changed)");
  expect(await db.failure({ rows, load: write('versions') })).toMatch(/no "changed".*row 2\b/);
  expect(await db.rows('versions')).toEqual([]);
  await db.run({
    rows,
    load: write('versions'),
    out: { type: 'file.write', input: 'load.rejects', path: 'rejects.csv' },
  });
  expect(await db.rows('versions')).toEqual(['1|2024-02-03 04:05:06.007']);
  expect(db.project.read('rejects.csv')).toMatch(/\n2,,.*changed/);
});

test('decimals stay exact, and are created as Decimal', async () => {
  await db.create('amounts', 'id UInt8, amount Nullable(Decimal(20, 4))');
  const values = "(1, '58.0700'), (2, '-1234567890123456.7891'), (3, NULL)";
  const rows = sql(`SELECT id, amount::DECIMAL(20,4) AS amount FROM (VALUES ${values}) AS given(id, amount)`);
  await db.run({ rows, existing: write('amounts'), created: write('new_amounts') });
  for (const table of ['amounts', 'new_amounts']) {
    expect(await db.rows(table)).toEqual(['1|58.07', '2|-1234567890123456.7891', '3|NULL']);
    expect(await db.query(`SELECT DISTINCT toTypeName(amount) FROM ${table}`)).toEqual(['Nullable(Decimal(20, 4))']);
  }
});

test('a bound with a fraction is compared exactly with a DateTime', async () => {
  await db.create(
    'changes',
    "id UInt8, changed DateTime('UTC')",
    "VALUES (1, '2024-08-09 10:11:12'), (2, '2024-08-09 10:11:13')",
  );
  expect(await matching('changes', "changed > '2024-08-09T10:11:12.000Z'")).toEqual(['2']);
  expect(await matching('changes', "changed >= '2024-08-09T10:11:12.500Z'")).toEqual(['2']);
  const query = 'SELECT id FROM changes WHERE changed >= $since';
  const { code, stderr } = await db.project.run(
    { rows: read(undefined, { query }), out: { type: 'file.write', input: 'rows', path: 'since.csv' } },
    { connections: { db: db.url }, params: { since: '2024-08-09T10:11:12.500Z' } },
    { parameters: { since: { type: 'timestamp' } } },
  );
  expect(code, stderr).toBe(0);
  expect(db.project.read('since.csv')).toBe('id\n2\n');
});

test('Nested columns keep their dotted names', async () => {
  await db.create(
    'orders',
    'id UInt8, line Nested(sku String, qty UInt16)',
    "VALUES (1, ['a,b', 'it''s'], [3, 4]), (2, [], [])",
  );
  const { columns } = await db.preview({ rows: read('orders') });
  expect(columns.map(({ name, type }) => `${name} ${type}`)).toEqual([
    'id UTINYINT',
    'line.sku VARCHAR[]',
    'line.qty USMALLINT[]',
  ]);
  const one = { type: 'select', input: 'rows', columns: [{ column: 'line.qty' }] };
  expect((await db.preview({ rows: read('orders'), one })).lines).toEqual(['[3, 4]', '[]']);
  expect(await db.rows(await copyToTwin('orders'))).toEqual(["1|['a,b','it's']|[3,4]", '2|[]|[]']);
});

test('a load that pauses before it publishes is not disturbed by another', async () => {
  await db.create('tenants', 'id UInt32, tenant String');
  const load = (tenant, from, to) => ({
    rows: sql(`SELECT id, '${tenant}' AS tenant FROM range(${from}, ${to + 1}) AS numbers(id)`),
    load: write('tenants'),
  });
  let between;
  const proxy = await startHttpProxy(db.url, async ({ sql }) => {
    if (!/^ALTER .* MOVE/.test(sql)) return 'pass';
    await db.run(load('B', 501, 1200));
    between = await db.query('SELECT count() FROM tenants');
    return 'pass';
  });
  await db.run(load('A', 1, 500), proxy.url);
  expect(between).toEqual(['700']);
  expect(await db.query('SELECT tenant, count(), uniqExact(id) FROM tenants GROUP BY 1 ORDER BY 1')).toEqual([
    'A|500|500',
    'B|700|700',
  ]);
});

test('rows that look like an error are rows', async () => {
  await db.create('lookalike', 'id UInt8, s String', "VALUES (1, 'up\\r\\ndown'), (2, '\\r\\n__exception__\\r\\n')");
  const { lines } = await db.preview({ rows: read('lookalike') }, db.urlWith({ search: 'compression=none' }));
  expect(lines).toEqual(['1|up\r\ndown', '2|\r\n__exception__\r\n']);
  expect(await db.fetches('lookalike', "Settings['output_format_parquet_compression_method']")).toEqual(['none']);
});

test('an error after HTTP 200 fails the read, and nothing is published', async () => {
  await db.query(
    'CREATE VIEW late AS SELECT number AS id, hex(MD5(toString(number))) AS pad, throwIf(number = 2600000) AS bad FROM numbers(3000000)',
  );
  const proxy = await startHttpProxy(db.url);
  const settings = { output_format_parquet_row_group_size: 100_000, output_format_parquet_parallel_encoding: 0 };
  const message = await db.failure(
    { rows: read('late', { settings }), out: { type: 'file.write', input: 'rows', path: 'late.csv' } },
    proxy.url,
  );
  expect(proxy.requests.filter(({ sql }) => sql.includes('FORMAT Parquet')).map(({ status }) => status)).toEqual([200]);
  expect(message).toMatch(/Value passed to 'throwIf' function is non-zero.*code 395/);
  expect(existsSync(db.project.path('late.csv'))).toBe(false);
});

test('bytes that are not UTF-8 are kept', async () => {
  await db.create('binary', 'id UInt8, raw String, h FixedString(4)', "VALUES (1, unhex('C328FF'), unhex('80FE0000'))");
  expect(await db.query(`SELECT hex(raw), hex(h) FROM ${await copyToTwin('binary')}`)).toEqual(['C328FF|80FE0000']);
  const { messages } = await db.analyse({ rows: read('binary') });
  expect(messages).toContain('"raw" holds bytes that are not UTF-8, so it is read as bytes. List it in "bytesColumns"');
  const asText = { rows: read(undefined, { query: 'SELECT raw FROM binary' }) };
  await expect(db.preview(asText)).rejects.toThrow('"raw" holds bytes that are not UTF-8. List it in "bytesColumns"');
});
