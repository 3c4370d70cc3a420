import { setTimeout as sleep } from 'node:timers/promises';
import { status } from '@grpc/grpc-js';
import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { runHere } from '@/e2e/support/run-here';
import { documentOf } from '@/e2e/support/workbench';
import { ydbConnection } from '@/lib/connections/ydb';
import { connect } from '@/server/connectors/ydb/connection';
import { streamQuery } from '@/server/connectors/ydb/query';
import { numberedRows, read, YdbRig } from './rig';

const rig = new YdbRig();
const file = { type: 'file.write', input: 'rows', path: 'out.csv' };
const partitionsOf = async (source) => (await rig.succeed({ rows: source, file })).rows.partitions.total;
const readsRows = ({ request }) =>
  /^(DECLARE|SELECT `)/.test(request.queryContent.text) && !/LIMIT/.test(request.queryContent.text);
const sorted = (rows) => rows.map((row) => JSON.stringify(row)).sort();

describe('partitions', () => {
  test('a row table is read shard by shard, or in as many partitions as are asked for', async () => {
    const table = await rig.table('sharded', 50, { options: 'WITH (PARTITION_AT_KEYS = (5, 10, 20, 30))' });
    expect([await partitionsOf(read(table)), await partitionsOf(read(table, { numPartitions: 2 }))]).toEqual([5, 2]);
    expect(await rig.readBack(read(table, { numPartitions: 2 }))).toEqual(numberedRows(50));
  });

  test('as many are read at once as `concurrency` says', async () => {
    const table = await rig.table('together', 6, { options: 'WITH (PARTITION_AT_KEYS = (1, 2, 3, 4, 5))' });
    const arrived = [];
    const before = () => new Promise((resolve) => arrived.push(resolve) === 6 && arrived.forEach((go) => go()));
    rig.double.faults.push({ method: 'ExecuteQuery', before, times: 6 });
    expect(await rig.readBack(read(table, { concurrency: 6 }))).toEqual(numberedRows(6));
  });

  test('no row is lost or doubled, whatever NULLs keys and bounds have and wherever streams are cut', async () => {
    const keys = [null, '1', '2'].flatMap((a) => [null, '', 'x'].flatMap((b) => [null, '5'].map((c) => [a, b, c])));
    await rig.client.query('CREATE TABLE nullable (a Int32, b Utf8, c Uint64, PRIMARY KEY (a, b, c))');
    await rig.client.insert('nullable', keys);
    const table = rig.double.database.table('/local/nullable');
    const property = fc.asyncProperty(
      fc.subarray(table.rows(), { maxLength: 5 }),
      fc.integer({ min: 1, max: 2 }),
      async (bounds, partRows) => {
        table.definition.bounds = bounds;
        rig.double.limits.partRows = partRows;
        // Every query is cut after its first part, the first time that it is asked.
        const asked = new Set();
        const when = ({ request }) => asked.size < asked.add(JSON.stringify(request)).size;
        rig.double.faults = [{ method: 'ExecuteQuery', when, status: 'ABORTED', after: 1, times: Infinity }];
        expect(sorted(await rig.readBack(read('nullable')))).toEqual(sorted(keys));
      },
    );
    await fc.assert(property, { seed: 6, numRuns: 12 });
  });

  test('shards may split between the plan and the read', async () => {
    const table = await rig.table('splitting', 200);
    rig.double.faults.push({
      method: 'ExecuteQuery',
      before: () => rig.double.database.table(`/local/${table}`).split(9),
    });
    expect(await rig.readBack(read(table))).toEqual(numberedRows(200));
    expect(await partitionsOf(read(table))).toBe(9);
  });

  test('a column table is read tablet by tablet, and a tablet that is cut is read again', async () => {
    const table = await rig.table('tablets', 90, {
      options: 'WITH (STORE = COLUMN, AUTO_PARTITIONING_MIN_PARTITIONS_COUNT = 3)',
    });
    expect(await partitionsOf(read(table))).toBe(3);
    rig.double.limits.partRows = 5;
    rig.double.faults.push({ method: 'ExecuteQuery', when: readsRows, status: status.CANCELLED, after: 2 });
    expect(await rig.readBack(read(table))).toEqual(numberedRows(90));
    expect(rig.double.calls.filter((call) => call.method === 'ExecuteQuery' && readsRows(call))).toHaveLength(3 + 4);
    expect(await partitionsOf(read(table, { numPartitions: 2 }))).toBe(2);
    expect(await rig.readBack(read(table, { numPartitions: 2 }))).toEqual(numberedRows(90));
  });

  test('a column table is read whole when not every tablet is known, or the server refuses or ignores the hint', async () => {
    const sparse = await rig.table('sparse', 3, {
      options: 'WITH (STORE = COLUMN, AUTO_PARTITIONING_MIN_PARTITIONS_COUNT = 8)',
    });
    expect(await partitionsOf(read(sparse))).toBe(1);
    const table = await rig.table('unhinted', 90, { options: 'WITH (STORE = COLUMN)' });
    rig.double.faults.push({
      method: 'ExecuteQuery',
      when: ({ request }) => /WITH TabletId/.test(request.queryContent.text),
      status: 'GENERIC_ERROR',
      times: Infinity,
    });
    expect(await rig.readBack(read(table))).toEqual(numberedRows(90));
    rig.double.faults = [];
    rig.double.database.traits.knowsTabletHint = false;
    expect(await rig.readBack(read(table))).toEqual(numberedRows(90));
  });

  test('a query is split only by a column, and then within the bounds that are given', async () => {
    const settings = { query: `SELECT * FROM ${await rig.table('ranged', 30)} ORDER BY id`, numPartitions: 3 };
    expect(await rig.failure({ rows: read(undefined, settings), file })).toMatch(/can be split only by a column/);
    const bounded = read(undefined, { ...settings, partitionColumn: 'id', lowerBound: 3, upperBound: 8 });
    expect(await rig.readBack(bounded)).toEqual(numberedRows(30));
    expect(rig.queries().filter((yql) => /`id` >= Int64\("5"\) AND `id` < Int64\("7"\)/.test(yql))).toHaveLength(1);
  });

  test('a float cannot be the partition column, as NaN would be in no range', async () => {
    const rows = read(undefined, { query: 'SELECT 0.5 AS ratio', partitionColumn: 'ratio' });
    expect(await rig.failure({ rows, file })).toMatch(/"ratio" is DOUBLE\. YDB can be split only by/);
  });
});

describe('streams', () => {
  test.each([status.CANCELLED, status.UNAVAILABLE, 'OVERLOADED'])(
    'one that is cut with %s goes on after its last row',
    async (cut) => {
      const table = await rig.table(`cut_${cut}`, 95);
      rig.double.limits.partRows = 10;
      rig.double.faults.push({ method: 'ExecuteQuery', status: cut, after: 3, times: 3 });
      expect(await rig.readBack(read(table, { maxRetries: 1 }))).toEqual(numberedRows(95));
      expect(
        rig
          .calls('ExecuteQuery')
          .map(({ request, replies }) => [String(request.parameters.$after0?.value.int64Value), replies]),
      ).toEqual([
        ['undefined', 3],
        ['29', 3],
        ['59', 3],
        ['89', 1],
        // The check that the table has not been emptied.
        ['undefined', 1],
      ]);
    },
  );

  test.each([{ maxRetries: 0 }, { initialBackoff: 2, maxCumulativeBackoff: 1 }])(
    'with %o, a cut is an error and never a short result',
    async (policy) => {
      const table = await rig.table(`cut_${Object.keys(policy)[0]}`, 50);
      rig.double.limits.partRows = 10;
      rig.double.faults.push({ method: 'ExecuteQuery', status: status.CANCELLED, after: 2 });
      expect(await rig.failure({ rows: read(table, policy), file })).toMatch(/connection to 127\.0\.0\.1:\d+ failed/);
    },
  );

  test('a silent server times out, and a run can be cancelled meanwhile', async () => {
    const nodes = { rows: read(await rig.table('silent', 1), { maxRetries: 0 }), file };
    const cancel = new AbortController();
    const hang = () => new Promise(() => undefined);
    rig.double.faults.push(
      { method: 'ExecuteQuery', before: hang },
      { method: 'ExecuteQuery', before: () => (cancel.abort(), hang()) },
    );
    expect(await rig.failure(nodes, `${rig.double.url}?timeout=1`)).toMatch(/did not answer in time/);
    expect((await runHere(rig.project, nodes).go({ db: rig.double.url }, cancel.signal)).status).toBe('cancelled');
  });

  test('a slow reader holds the server back', async () => {
    const table = await rig.table('backpressure');
    const label = Buffer.alloc(1 << 20, 'x');
    rig.double.database.table(`/local/${table}`).write(
      ['id', 'label'],
      Array.from({ length: 200 }, (_, id) => [BigInt(id), label]),
      'upsert',
    );
    rig.double.limits.partRows = 1;
    const connection = connect(ydbConnection.config.parse(ydbConnection.fromUrl(rig.double.url)));
    const blocks = streamQuery(connection, { yql: `SELECT * FROM ${table}`, transaction: 'read' });
    await blocks.next();
    const [call] = rig.calls('ExecuteQuery');
    await vi.waitFor(async () => expect(call.replies).toBe(await sleep(300).then(() => call.replies)), 30_000);
    expect(call.replies).toBeLessThan(50);
    await blocks.return(undefined);
    await connection.close();
  });
});

describe('queries', () => {
  const preview = async (nodes, node = 'rows', rest = {}) =>
    (await rig.ask('preview', { document: documentOf(nodes, rest), node, allRows: true })).rows;

  test('key ranges and counts reach the server', async () => {
    const nodes = {
      rows: read(await rig.table('counted', 120)),
      kept: { type: 'filter', input: 'rows', where: 'id >= 100' },
      total: { type: 'aggregate', input: 'kept', measures: [{ name: 'n', expression: 'count(*)' }] },
    };
    expect(await preview(nodes, 'total')).toEqual([['20']]);
    expect(rig.queries()).toEqual(Array(4).fill(expect.stringMatching(/SELECT COUNT\(\*\)[^]*`id` >= Int64\("100"\)/)));
  });

  test('a cursor reads on from the last run, and looks back for late rows', async () => {
    const rows = read(await rig.table('growing'), { cursorColumn: 'id', lookBack: '5' });
    async function readAfterAdding(...ids) {
      await rig.client.insert(
        'growing',
        ids.map((id) => [id, 'x']),
      );
      return (await rig.readBack(rows)).map(([id]) => id);
    }
    expect([await readAfterAdding('9', '10'), await readAfterAdding('2', '7', '11')]).toEqual([
      ['9', '10'],
      ['7', '11'],
    ]);
    expect(rig.queries().at(-2)).toMatch(/WHERE .*`id` >=? Int64\("5"\)/);
  });

  test("parameters stay values, and YQL's own names stay as they are", async () => {
    const table = await rig.table('named', 5);
    const text = 'a"\\ `b` $low\n\0 -- é';
    const query = `/* mine */ DECLARE $least AS Int64; DECLARE $price AS Decimal(22, 9);
      $low = $least; $some = SELECT * FROM ${table} WHERE id >= $low; -- $unknown
      SELECT label, $text AS text, $day AS day, $price AS price, '$text;' AS quoted FROM $some;`;
    const parameters = {
      least: { type: 'integer', default: 4 },
      text: { type: 'text', default: text },
      day: { type: 'date', default: '1969-07-20' },
      price: { type: 'number', default: '-0.50' },
    };
    expect(await preview({ rows: read(undefined, { query }) }, 'rows', { parameters })).toEqual([
      ['row 4', text, '1969-07-20', '-0.500000000', '$text;'],
    ]);
  });

  test("a query's own order is kept", async () => {
    const query = `SELECT label, id FROM ${await rig.table('ordered', 5)} ORDER BY id`;
    const kept = { type: 'filter', input: 'rows', where: 'id > 2' };
    expect(await preview({ rows: read(undefined, { query }), kept }, 'kept')).toEqual([
      ['row 3', '3'],
      ['row 4', '4'],
    ]);
  });

  test.each(['DELETE FROM named', 'SELECT 1; SELECT 2', 'DROP TABLE named; SELECT 1'])(
    '%s is not sent',
    async (query) => {
      expect(await rig.failure({ rows: read(undefined, { query }), file })).toMatch(/must be one SELECT/);
      expect(rig.queries()).toEqual([]);
    },
  );

  test('a query has its columns where the server sends no empty result', async () => {
    const query = `SELECT label FROM ${await rig.table('unannounced', 1)}`;
    rig.double.database.traits.sendsEmptyResults = false;
    expect(await rig.readBack(read(undefined, { query }))).toEqual([['row 0']]);
  });

  test('a query for another lexer is refused, as its names would become text', async () => {
    const rows = read(undefined, { query: '--!ansi_lexer\nSELECT "id" AS id' });
    expect(await rig.failure({ rows, file })).toMatch(/--!ansi_lexer is not supported/);
  });

  test("the server's complaint is placed on the query", async () => {
    const { problems } = await rig.analyse({ rows: read(undefined, { query: 'SELECT nope' }), file });
    expect(problems).toMatchObject([
      { node: 'rows', field: 'query', message: expect.stringContaining('Member not found: nope') },
    ]);
  });
});

test('the catalog has directories, tables, views and keys, and the console takes dots for slashes', async () => {
  await rig.client.query('CREATE TABLE `shop/eu/sales` (b Utf8, day Date, a Int32, PRIMARY KEY (a, day))');
  await rig.client.insert('shop/eu/sales', [['x', '2024-01-01', '7']]);
  await rig.table('shop/facts', 0, { options: 'WITH (STORE = COLUMN)' });
  await rig.table('shop/_millrace_stage_0');
  await rig.client.query('CREATE VIEW `shop/names` WITH (security_invoker = TRUE) AS SELECT b FROM `shop/eu/sales`');
  const list = (...path) => rig.ask('listCatalog', { connection: 'db', path });

  expect((await list()).filter(({ kind }) => kind === 'folder')).toEqual([{ name: 'shop', kind: 'folder' }]);
  expect(await list('shop')).toEqual([
    { name: 'eu', kind: 'folder' },
    { name: 'facts', kind: 'table', detail: 'column table', table: 'shop/facts' },
    { name: 'names', kind: 'view', detail: 'view', table: 'shop/names' },
  ]);
  const columns = await rig.ask('describeTable', { connection: 'db', table: '/local/shop/eu/sales' });
  expect(columns.map(({ name, origin }) => [name, origin.key])).toEqual([
    ['b', undefined],
    ['day', 2],
    ['a', 1],
  ]);
  expect(await rig.readBack(read('shop/names'))).toEqual([['x']]);
  const { document } = await rig.ask('queryToPipeline', { sql: 'SELECT a FROM db.shop.eu.sales' });
  expect(Object.values(document.nodes)).toContainEqual(
    expect.objectContaining({ type: 'ydb.read', table: 'shop/eu/sales' }),
  );
});

test('the console asks before it changes anything, and says when there are more rows', async () => {
  const send = (sql, confirmed = false) => rig.ask('executeNative', { connection: 'db', sql, confirmed });
  const table = await rig.table('console', 1001);
  expect(await send(`SELECT id, label FROM ${table} ORDER BY id`)).toEqual({
    columns: [
      { name: 'id', type: 'Int64' },
      { name: 'label', type: 'Utf8?' },
    ],
    rows: numberedRows(1000),
    more: true,
  });
  expect(await send(`SELECT 1; /* ; */ DROP TABLE ${table}`)).toEqual({ needsConfirmation: true });
  await send(`DROP TABLE ${table}`, true);
  expect(await rig.client.list()).not.toContain(table);
});
