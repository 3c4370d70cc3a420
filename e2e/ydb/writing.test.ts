import { describe, expect, test } from 'vitest';
import { startDouble } from '@/e2e/servers/ydb/double';
import { numbered, sql, write, YdbRig } from './rig';

const rig = new YdbRig();
const batches = () =>
  rig
    .calls('BulkUpsert')
    .map(({ request }) => request.rows.value.items.map(({ items }) => Number(items[0].int64Value)));

describe('rows', () => {
  test('are sent in batches that are sorted by key, several at once', async () => {
    const arrived = [];
    const together = () =>
      new Promise((resolve) => arrived.push(resolve) === 3 && arrived.forEach((release) => release()));
    rig.double.faults.push({ method: 'BulkUpsert', before: together, times: 3 });
    const rows = sql('SELECT id * 37 % 100 AS id FROM range(100) AS numbers(id)');
    await rig.succeed({ rows, load: write(await rig.table('sorted'), { batchSize: 4, concurrency: 3 }) });
    expect(batches().sort(([a], [b]) => a - b)).toEqual(
      Array.from({ length: 25 }, (_, index) => [0, 1, 2, 3].map((n) => 4 * index + n)),
    );
  });

  test('are cut by `batchBytes`, and go by YQL on request, staged or not', async () => {
    const rows = sql("SELECT id, repeat('x', 1000) AS label FROM range(5) AS numbers(id)");
    const table = await rig.table('by_bytes');
    await rig.succeed({ rows, load: write(table, { batchBytes: 2100, concurrency: 1 }) });
    for (const mode of ['upsert', 'overwrite'])
      await rig.succeed({ rows, load: write(table, { mode, method: 'yql', batchSize: 3 }) });
    expect(batches()).toEqual([[0, 1], [2, 3], [4]]);
    expect(rig.queries().filter((yql) => yql.includes('UPSERT INTO'))).toHaveLength(4);
  });

  test.each([0, 2047, 2048, 2049])('all arrive when there are %i, around the size of a vector', async (count) => {
    const table = await rig.table(`vector_${count}`);
    await rig.succeed({ rows: numbered(count), load: write(table, { concurrency: 1 }) });
    expect(batches().flat()).toEqual(Array.from({ length: count }, (_, id) => id));
  });

  describe('from a file whose keys rise', () => {
    async function through(id, label = "'a'") {
      const query = `SELECT ${id} AS id, ${label} AS label FROM range(200000) AS numbers(n)`;
      await rig.succeed({ rows: sql(query), file: { type: 'file.write', input: 'rows', path: 'rising.parquet' } });
      return {
        file: { type: 'file.read', path: 'rising.parquet' },
        rows: { type: 'filter', input: 'file', where: 'id % 40 = 0' },
      };
    }
    const kept = Array.from({ length: 5000 }, (_, index) => 40 * index);

    test.each([
      ['throughout', 'n'],
      ['until nearly the end', 'CASE n WHEN 0 THEN 1 WHEN 199999 THEN 0 ELSE n END'],
    ])('%s are sent in order and counted once', async (name, id) => {
      const load = write(await rig.table(`rising_${name.length}`), { concurrency: 1 });
      const nodes = await rig.succeed({ ...(await through(id)), load });
      expect(batches().flat()).toEqual(kept);
      expect([nodes.file.rows, nodes.rows.rows, nodes.load.rows]).toEqual([200_000, 5000, 5000]);
    });

    test('are still refused for a late repeat, or a late value that does not fit', async () => {
      const load = write(await rig.table('rising_refused'));
      expect(await rig.failure({ ...(await through('least(n, 199960)')), load })).toContain('same key (id) = (199960)');
      const late = await through('n', "CASE WHEN n = 199960 THEN '\\xFF'::BLOB ELSE 'a'::BLOB END");
      expect(await rig.failure({ ...late, load })).toMatch(/"label".*row 5,000/);
      expect(batches()).toEqual([]);
    });
  });

  test.each([7, 2047, 2048])('that repeat the key %i are refused before any is sent', async (id) => {
    const rows = sql(`SELECT id, 'a' AS label FROM range(5000) AS numbers(id) UNION ALL SELECT ${id}, 'b'`);
    expect(await rig.failure({ rows, load: write('repeats', { keys: ['id'] }) })).toContain(
      `Several rows have the same key (id) = (${id})`,
    );
    expect(await rig.client.list()).not.toContain('repeats');
  });

  test.each(['row', 'column'])(
    'replace whole rows on append, and only their columns on upsert, in a %s table',
    async (kind) => {
      const table = await rig.table(`partial_${kind}`, 2, { more: 'note Utf8', options: `WITH (STORE = ${kind})` });
      const append = { rows: sql("SELECT 0 AS id, 'appended' AS note"), load: write(table) };
      expect(JSON.stringify(await rig.analyse(append))).toContain(
        'A row whose key is already there replaces the old one.',
      );
      await rig.succeed(append);
      await rig.succeed({ rows: sql("SELECT 1 AS id, 'upserted' AS note"), load: write(table, { mode: 'upsert' }) });
      expect(await rig.rows(table, 'label, note')).toEqual([
        [null, 'appended'],
        ['row 1', 'upserted'],
      ]);
      expect(await rig.failure({ ...append, load: write(table, { mode: 'upsert', keys: ['note'] }) })).toMatch(
        /The key of .* is "id"/,
      );
    },
  );

  test('go by YQL only when a default or a synchronous index needs it', async () => {
    const table = await rig.table('defaults', 0, {
      more: 'state Utf8 DEFAULT "new", INDEX late GLOBAL ASYNC ON (label)',
    });
    await rig.succeed({ rows: numbered(1), load: write(table) });
    expect(batches()).toEqual([]);
    await rig.succeed({ rows: sql("SELECT 1 AS id, 'x' AS label, 'old' AS state"), load: write(table) });
    expect([batches(), await rig.rows(table, 'state')]).toEqual([[[1]], [['new'], ['old']]]);
  });

  test('are not sent to a table that has been given another key meanwhile', async () => {
    const table = await rig.table('rekeyed');
    let looks = 0;
    const before = () =>
      rig.client.query(`DROP TABLE ${table}; CREATE TABLE ${table} (id Int64, label Utf8, PRIMARY KEY (label))`);
    rig.double.faults.push({ method: 'DescribeTable', when: () => ++looks === 2, before });
    expect(await rig.failure({ rows: numbered(3), load: write(table) })).toMatch(
      /has changed .*: its key became \(label\)/,
    );
    expect(batches()).toEqual([]);
  });

  test('must bring a serial key, which a retry would otherwise count up', async () => {
    await rig.client.query('CREATE TABLE serial_key (id Serial, label Utf8, PRIMARY KEY (id))');
    expect(await rig.failure({ rows: sql("SELECT 'x' AS label"), load: write('serial_key') })).toMatch(
      /needs a value for "id"/,
    );
  });

  test.each(['append', 'overwrite'])('add columns on %s only when asked to', async (mode) => {
    const table = await rig.table(`growing_${mode}`, 1);
    const rows = sql("SELECT 0 AS id, 'x' AS label, 5 AS extra, DATE '2024-01-01' AS day");
    expect(await rig.failure({ rows, load: write(table, { mode }) })).toMatch(/has no column "extra"/);
    await rig.succeed({ rows, load: write(table, { mode, newColumns: 'ignore' }) });
    expect(Object.keys(await rig.typesOf(table))).toEqual(['id', 'label']);
    const added = { newColumns: 'add', wideDates: false, columnTypes: [{ name: 'extra', type: 'Uint8' }] };
    await rig.succeed({ rows, load: write(table, { mode, ...added }) });
    expect(await rig.rows(table, 'extra')).toEqual([['5']]);
    expect(await rig.typesOf(table)).toMatchObject({ extra: 'Uint8', day: 'Date' });
  });

  test("are spread over the database's nodes, and avoid one that is down", async () => {
    const [cluster, gone] = [await startDouble({ nodes: 2, record: true }), await startDouble()];
    const live = [...cluster.addresses];
    gone.stop();
    cluster.addresses.push(...gone.addresses);
    await rig.succeed({ rows: numbered(40), load: write('spread', { keys: ['id'], batchSize: 4 }) }, cluster.url);
    cluster.stop();
    expect(
      new Set(cluster.calls.filter(({ method }) => method === 'BulkUpsert').map(({ authority }) => authority)),
    ).toEqual(new Set(live));
    expect(cluster.database.table('/local/spread').size).toBe(40);
  });
});
