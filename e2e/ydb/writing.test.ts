import { describe, expect, test } from 'vitest';
import { startDouble } from '@/e2e/servers/ydb/double';
import { killAt } from '@/e2e/support/kill-at';
import { runHere } from '@/e2e/support/run-here';
import { numbered, numberedRows, read, sql, write, YdbRig } from './rig';

const rig = new YdbRig();
const UUID_V4 = /^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/;
const typesOf = async (table) =>
  Object.fromEntries(
    (await rig.ask('describeTable', { connection: 'db', table })).map(({ name, origin }) => [name, origin.type]),
  );
const batches = () =>
  rig
    .calls('BulkUpsert')
    .map(({ request }) => request.rows.value.items.map(({ items }) => Number(items[0].int64Value)));

describe('a new table', () => {
  test.each(['row', 'column'])('of type %s has its key in the order given', async (tableType) => {
    const rows = sql("SELECT 1 AS a, 'x' AS b, DATE '1950-01-01' AS c, 2.5::DOUBLE AS d");
    await rig.succeed({
      rows,
      load: write(`new/deep/${tableType}`, { keys: ['c', 'A', 'b'], tableType, minPartitions: 7 }),
    });
    const { primaryKey, storeType, partitioningSettings } = await rig.client.describe(`new/deep/${tableType}`);
    expect([primaryKey, storeType === 2, Number(partitioningSettings.minPartitionsCount)]).toEqual([
      ['c', 'a', 'b'],
      tableType === 'column',
      7,
    ]);
  });

  test('has types that hold the incoming ones', async () => {
    const rows =
      sql(`SELECT 1::HUGEINT AS id, 1.5::DECIMAL(38,10) AS wide, DATE '2024-01-01' AS day, TIMESTAMPTZ '2024-01-01 09:00:00+09' AS zoned,
      INTERVAL 1 DAY AS span, TIME '12:00' AS clock, uuid() AS token, {a: [1, NULL]} AS nested, 'a'::ENUM('a') AS choice, true AS flag`);
    const common = { id: 'Decimal(35,0)', wide: 'Decimal(35,10)', clock: 'Utf8', nested: 'Json', choice: 'Utf8' };
    await rig.succeed({ rows, load: write('usual', { keys: ['id'] }) });
    expect(await typesOf('usual')).toEqual({
      ...common,
      day: 'Date32',
      zoned: 'Timestamp64',
      span: 'Interval64',
      token: 'Uuid',
      flag: 'Bool',
    });
    expect(await rig.rows('usual', 'zoned, span, nested')).toEqual([
      ['2024-01-01 00:00:00', '86400000000', '{"a":[1,null]}'],
    ]);

    const load = write('chosen', {
      keys: ['id'],
      tableType: 'column',
      wideDates: false,
      columnTypes: [{ name: 'flag', type: 'uint8' }],
    });
    expect((await rig.analyse({ rows, load })).problems.map(({ message }) => message)).toEqual([
      'A column table has no Interval, so "span" is stored as text.',
      'A column table has no Uuid, so "token" is stored as text.',
      'YDB has no columns of lists, maps or structs, so "nested" is stored as JSON.',
    ]);
    await rig.succeed({ rows, load });
    expect(await typesOf('chosen')).toEqual({
      ...common,
      day: 'Date',
      zoned: 'Timestamp',
      span: 'Utf8',
      token: 'Utf8',
      flag: 'Uint8',
    });
  });

  test.each([
    ['SELECT 1 AS "order id"', {}, /does not allow a column to be called "order id"/],
    ['SELECT 1 AS "цена"', {}, /called "цена"/],
    ['SELECT 1 AS __ydb_x', {}, /called "__ydb_x"/],
    ['SELECT 1 AS a', { table: 'my table' }, /does not allow "my table" in a path/],
    ['SELECT 1 AS a', { table: '.sys/x' }, /does not allow ".sys" in a path/],
    ['SELECT 1 AS a', { table: '../other/x' }, /is no table's path/],
    ['SELECT 1 AS a', { table: 'd/'.repeat(32) }, /only 32 levels/],
    ['SELECT 0.5::DOUBLE AS a', { keys: ['a'] }, /Double, which cannot be in the key/],
    ['SELECT true AS a', { keys: ['a'], tableType: 'column' }, /Bool, which cannot be in the key of a column table/],
    ['SELECT 1 AS a', { keys: ['a', 'A'] }, /in the key twice/],
    ['SELECT 1 AS a', { keys: ['b'] }, /no column "b"/],
    [
      'SELECT 1 AS a',
      { columnTypes: [{ name: 'a', type: 'Decimal(36,0)' }] },
      /No YDB column can be "Decimal\(36,0\)"/,
    ],
    [
      'SELECT uuid() AS a',
      { columnTypes: [{ name: 'a', type: 'Uuid' }], tableType: 'column' },
      /column table has no Uuid/,
    ],
    ['SELECT 1 AS a', { columnTypes: [{ name: 'b', type: 'Int8' }] }, /no column "b"/],
    ['SELECT 1 AS a', { columnTypes: ['a', 'A'].map((name) => ({ name, type: 'Int8' })) }, /given a type twice/],
    ['SELECT 1 AS a', { mode: 'upsert' }, /needs "keys"/],
    ['SELECT 1 AS a', { autoCreate: false }, /no table \/local\/forbidden.*autoCreate/],
    [
      `SELECT ${Array.from({ length: 200 }, (_, index) => `1 AS c${index}`)}`,
      {},
      /at most 200 columns, and this one would have 201/,
    ],
  ])('is refused at design time, case %#', async (query, settings, problem) => {
    const { problems } = await rig.analyse({ rows: sql(query), load: write('forbidden', settings) });
    expect(problems).toMatchObject([{ node: 'load', severity: 'error', message: expect.stringMatching(problem) }]);
  });

  test.each([
    ['error', 'row', /created during this run/],
    ['error', 'column', /created during this run/],
    ['overwrite', 'row', /created during this run/],
    ['ignore', 'row', undefined],
    ['ignore', 'column', undefined],
  ])('that another makes meanwhile is left alone by mode %s (%s)', async (mode, tableType, problem) => {
    const table = `raced_${mode}_${tableType}`;
    let looks = 0;
    rig.double.faults.push({ method: 'DescribeTable', when: () => ++looks === 2, before: () => rig.table(table, 2) });
    const message = await rig.failure({ rows: numbered(5), load: write(table, { mode, tableType, keys: ['id'] }) });
    expect(message).toEqual(problem && expect.stringMatching(problem));
    expect(await rig.rows(table)).toEqual(numberedRows(2));
    expect((await rig.client.list()).join()).not.toContain('millrace');
  });
});

test('settings for a new table say so where the table is there and differs', async () => {
  const table = await rig.table('settled', 0, { options: 'WITH (AUTO_PARTITIONING_MIN_PARTITIONS_COUNT = 2)' });
  const problemsOf = async (settings) =>
    (await rig.analyse({ rows: numbered(1), load: write(table, settings) })).problems.map(({ message }) => message);
  expect(await problemsOf({ minPartitions: 2, keys: ['id'], columnTypes: [{ name: 'id', type: 'int64' }] })).toEqual(
    [],
  );
  expect(await problemsOf({ keys: ['label'], tableType: 'column', minPartitions: 3, autoKeyName: 'k' })).toEqual([
    expect.stringContaining('"keys" is not used'),
    '"tableType" has no effect here: /local/settled is a row table already.',
    '"minPartitions" has no effect here: /local/settled exists already.',
    '"autoKeyName" has no effect here: the table has another key.',
  ]);
  expect(await problemsOf({ mode: 'overwrite', columnTypes: [{ name: 'id', type: 'Int32' }] })).toEqual([
    expect.stringContaining('"id" is Int64 in /local/settled, and not Int32'),
  ]);
});

describe('generated keys', () => {
  const alike = sql("SELECT 'same' AS label FROM range(40)");
  const keysOf = async (table, name = '_spark_key') => (await rig.client.texts(`SELECT ${name} FROM ${table}`)).flat();

  test('stay the same through retries, and differ in the next run', async () => {
    rig.double.faults.push(
      { method: 'BulkUpsert', status: 'UNDETERMINED', after: 'all', times: 2 },
      { method: 'BulkUpsert', status: 'UNAVAILABLE', after: 'half', times: 2 },
    );
    const nodes = { rows: alike, load: write('generated', { autoKeyName: 'row_id', batchSize: 10 }) };
    await rig.succeed(nodes);
    expect(await keysOf('generated', 'row_id')).toEqual(Array(40).fill(expect.stringMatching(UUID_V4)));
    await rig.succeed(nodes);
    expect(await keysOf('generated', 'row_id')).toHaveLength(80);
  });

  test('stay the same when the run is killed and resumed', async () => {
    const nodes = { rows: alike, load: write('resumed', { batchSize: 10, tableType: 'column' }) };
    const connections = { db: rig.double.url };
    expect((await rig.project.run(nodes, { connections, env: killAt('before-result', 'send/') })).code).toBeNull();
    const stored = await keysOf('resumed');
    expect(stored).not.toEqual([]);
    expect((await rig.project.run(nodes, { connections, resume: true })).code).toBe(0);
    expect(await keysOf('resumed')).toHaveLength(40);
    expect(await keysOf('resumed')).toEqual(expect.arrayContaining(stored));
  });

  test('travel with rows that are copied', async () => {
    await rig.succeed({ rows: alike, load: write('original') });
    await rig.succeed({ rows: read('original'), load: write('copied') });
    expect(await keysOf('copied')).toEqual(await keysOf('original'));
  });
});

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
    expect(await rig.failure({ rows: numbered(3), load: write(table) })).toMatch(/altered during this run/);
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
    expect(Object.keys(await typesOf(table))).toEqual(['id', 'label']);
    const added = { newColumns: 'add', wideDates: false, columnTypes: [{ name: 'extra', type: 'Uint8' }] };
    await rig.succeed({ rows, load: write(table, { mode, ...added }) });
    expect(await rig.rows(table, 'extra')).toEqual([['5']]);
    expect(await typesOf(table)).toMatchObject({ extra: 'Uint8', day: 'Date' });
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

describe('an overwrite', () => {
  const overwrite = (table, settings) => ({
    rows: numbered(3),
    load: write(table, { mode: 'overwrite', ...settings }),
  });

  test('keeps indexes, TTL, defaults, shards, settings, grants and owner', async () => {
    rig.double.database.grants = [{ subject: 'staff', permissionNames: ['ydb.generic.read'] }];
    const table = await rig.table('kept/all', 9, {
      more: 'seen Timestamp, state Utf8 NOT NULL DEFAULT "new", INDEX a GLOBAL UNIQUE ON (label) COVER (state), INDEX b GLOBAL ASYNC ON (seen)',
      options:
        'WITH (TTL = Interval("P7D") ON seen, PARTITION_AT_KEYS = (2, 5), KEY_BLOOM_FILTER = ENABLED, AUTO_PARTITIONING_BY_LOAD = ENABLED)',
    });
    await rig.client.query(`GRANT 'ydb.generic.read' ON \`${table}\` TO analyst`);
    rig.double.database.table(`/local/${table}`).owner = 'shop';
    const before = await rig.client.describe(table);
    expect((await rig.succeed(overwrite(table))).load.guarantee).toBe('atomic');
    expect(await rig.client.describe(table)).toEqual(before);
    expect([
      before.indexes.length,
      before.ttlSettings.dateTypeColumn.expireAfterSeconds,
      before.self.permissions.length,
    ]).toEqual([2, 604_800, 1]);
    expect(await rig.rows(table, 'id, state')).toEqual(numberedRows(3).map(([id]) => [id, 'new']));
  });

  test("does not open a table that is cut off from its directory's grants", async () => {
    const table = await rig.table('private');
    rig.double.database.grants = [{ subject: 'staff', permissionNames: ['ydb.generic.read'] }];
    rig.double.database.table(`/local/${table}`).inheritsGrants = false;
    await rig.succeed(overwrite(table));
    expect([(await rig.client.describe(table)).self.effectivePermissions, await rig.rows(table)]).toEqual([
      [],
      numberedRows(3),
    ]);
  });

  test('stands when the owner cannot be given the new table', async () => {
    const table = await rig.table('orphaned', 9);
    rig.double.database.table(`/local/${table}`).owner = 'gone';
    rig.double.faults.push({ method: 'ModifyPermissions', status: 'PRECONDITION_FAILED' });
    await rig.succeed(overwrite(table));
    expect([rig.calls('ModifyPermissions').length, await rig.rows(table)]).toEqual([1, numberedRows(3)]);
  });

  test('in place deletes a batch at a time, whatever NULLs the keys have', async () => {
    await rig.client.query('CREATE TABLE large (id Int64, label Utf8, PRIMARY KEY (label, id))');
    await rig.client.insert(
      'large',
      [null, '', 'x'].flatMap((label) => [null, '7', '8'].map((id) => [id, label])),
    );
    rig.double.database.traits.mostDeletedRows = 2;
    await rig.succeed(overwrite('large', { overwriteBy: 'delete', batchSize: 2 }));
    expect(await rig.rows('large')).toEqual(numberedRows(3));
  });

  test.each([
    ['changefeed', '', "ADD CHANGEFEED feed WITH (MODE = 'UPDATES', FORMAT = 'JSON')"],
    ['serial column', 'place Serial', ''],
    ['index', 'INDEX near GLOBAL USING vector_kmeans_tree ON (label)', ''],
  ])('of a table whose %s cannot be copied is done only in place', async (what, more, alter) => {
    const table = await rig.table(`special_${what.length}`, 5, { more });
    if (alter) await rig.client.query(`ALTER TABLE ${table} ${alter}`);
    expect(await rig.failure(overwrite(table))).toMatch(new RegExp(`${what}.*cannot be overwritten atomically`));
    await rig.succeed(overwrite(table, { overwriteBy: 'delete' }));
    expect(await rig.rows(table)).toEqual(numberedRows(3));
  });

  test('in place does not empty the table again when it is resumed', async () => {
    const table = await rig.table('in_place', 9);
    let sent = 0;
    rig.double.faults.push({ method: 'BulkUpsert', when: () => ++sent === 2, status: 'UNAVAILABLE' });
    const run = runHere(
      rig.project,
      overwrite(table, { overwriteBy: 'delete', batchSize: 1, concurrency: 1, maxRetries: 0 }),
    );
    expect(await run.go({ db: rig.double.url })).toMatchObject({ status: 'failed', resumable: true });
    expect((await run.go({ db: rig.double.url })).error).toBeUndefined();
    expect(await rig.rows(table)).toEqual(numberedRows(3));
  });

  test('renames once when the answer to the rename is lost', async () => {
    const table = await rig.table('undetermined', 9);
    rig.double.faults.push({ method: 'RenameTables', status: 'UNDETERMINED', after: 'all' });
    await rig.succeed(overwrite(table));
    expect([await rig.rows(table), rig.calls('RenameTables').length]).toEqual([numberedRows(3), 1]);
  });

  test.each([
    [
      'gains an index',
      (table) => ({
        method: 'BulkUpsert',
        before: () => rig.client.query(`ALTER TABLE ${table} ADD INDEX late GLOBAL ON (label)`),
      }),
      /altered during this run/,
    ],
    ['loses staged rows', () => ({ method: 'BulkUpsert', after: 'half' }), /3 rows were sent .* holds 1/],
    [
      'may not be replaced',
      () => ({ method: 'RenameTables', status: 'UNAUTHORIZED' }),
      /cannot take the place.*UNAUTHORIZED/,
    ],
  ])('leaves a table as it is that %s', async (what, fault, problem) => {
    const table = await rig.table(what.replaceAll(' ', '_'), 9);
    rig.double.faults.push(fault(table));
    expect(await rig.run(overwrite(table))).toMatchObject({
      resumable: false,
      error: { message: expect.stringMatching(problem) },
    });
    expect([await rig.rows(table), (await rig.client.list()).filter((name) => name.includes('millrace'))]).toEqual([
      numberedRows(9),
      [],
    ]);
  });
});
