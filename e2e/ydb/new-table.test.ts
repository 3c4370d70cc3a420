import { describe, expect, test } from 'vitest';
import { killAt } from '@/e2e/support/kill-at';
import { numbered, numberedRows, read, sql, write, YdbRig } from './rig';

const rig = new YdbRig();
const UUID_V4 = /^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/;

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
    expect(await rig.typesOf('usual')).toEqual({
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
    expect(await rig.typesOf('chosen')).toEqual({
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
