import { describe, expect, test } from 'vitest';
import { BULK_ROWS, LOGIN } from '@/e2e/servers/sqlserver/converse';
import { read, sql, useSqlServer, write } from './use-sqlserver';

const { query, succeed, failure, preview, sentDuring, server } = useSqlServer();
const numbers = (count) => sql(`SELECT k::INTEGER AS k FROM range(${count}) t(k)`);
const indexesOf = async (table) =>
  (await query(`SELECT name FROM sys.indexes WHERE object_id = OBJECT_ID('${table}') AND name IS NOT NULL`)).flat();

describe.for(['NO_DUPLICATES', 'BEST_EFFORT'])('under %s', (reliabilityLevel) => {
  let tables = 0;
  async function create(columns) {
    const table = `${reliabilityLevel}_${tables++}`;
    await query(`CREATE TABLE ${table} (${columns})`);
    return {
      table,
      load: (select, settings = {}) => ({ rows: sql(select), load: write(table, { reliabilityLevel, ...settings }) }),
      rows: (list = '*') => query(`SELECT ${list} FROM ${table}`),
    };
  }

  test('a NULL stays, or takes the default, and a column that is not sent takes it always', async () => {
    const { load, rows } = await create('k int, v int DEFAULT 7, other int NOT NULL DEFAULT 9');
    await succeed(load('SELECT NULL::INTEGER AS v, 1 AS k'));
    await succeed(load('SELECT NULL::INTEGER AS v, 2 AS k', { keepNulls: false }));
    await succeed(load('SELECT NULL::INTEGER AS other, 3 AS k', { keepNulls: false }));
    expect(await rows()).toEqual([
      [1, null, 9],
      [2, 7, 9],
      [3, 7, 9],
    ]);
  });

  test('identity values are kept unless the server is to number the rows', async () => {
    const { load, rows } = await create('id int IDENTITY(1,1), v int');
    await succeed(load('SELECT 50 AS id, 1 AS v'));
    await succeed(load('SELECT 7 AS id, 2 AS v', { keepIdentity: false }));
    expect(await rows()).toEqual([
      [50, 1],
      [51, 2],
    ]);
  });

  test('a check holds unless it is switched off, and then only for that load', async () => {
    const { load, rows } = await create('v int CHECK (v > 0)');
    expect(await failure(load('SELECT -1 AS v'))).toContain('error 547');
    await succeed(load('SELECT -2 AS v', { checkConstraints: false }));
    expect(await failure(load('SELECT -3 AS v'))).toContain('error 547');
    expect(await rows()).toEqual([[-2]]);
  });

  test('triggers fire unless they are switched off', async () => {
    const [{ table, load }, audit] = [await create('v int'), await create('v int')];
    await query(
      `CREATE TRIGGER on_${table} ON ${table} AFTER INSERT AS INSERT INTO ${audit.table} SELECT v FROM inserted`,
    );
    await succeed(load('SELECT 1 AS v'));
    await succeed(load('SELECT 2 AS v', { fireTriggers: false }));
    await succeed(load('SELECT 3 AS v'));
    expect(await audit.rows()).toEqual([[1], [3]]);
  });

  test('the batch size, table lock and isolation level reach the server', async () => {
    const { table, load, rows } = await create('k int');
    const settings = { batchSize: 40, tableLock: true, isolationLevel: 'SERIALIZABLE' };
    const sent = await sentDuring(() => succeed(load('SELECT k FROM range(100) t(k)', settings)));
    const batches = [...sent.matchAll(/ROWS_PER_BATCH = (\d+)/g)].map(([, count]) => Number(count));
    expect(batches).toHaveLength(3);
    expect(Math.max(...batches)).toBeLessThanOrEqual(40);
    expect(sent).toMatch(new RegExp(`INSERT (BULK|INTO) \\[dbo\\]\\.\\[${table}\\].* WITH \\(TABLOCK`));
    expect(sent).toContain('ISOLATION LEVEL SERIALIZABLE');
    expect(await rows('COUNT(*)')).toEqual([[100]]);
  });
});

test('overwrite keeps indexes unless it is to recreate the table', async () => {
  await query('CREATE TABLE indexed (k int); CREATE INDEX by_k ON indexed (k); INSERT INTO indexed VALUES (99)');
  await succeed({ rows: numbers(2), load: write('indexed', { mode: 'overwrite' }) });
  expect([await query('SELECT k FROM indexed'), await indexesOf('indexed')]).toEqual([[[0], [1]], ['by_k']]);
  await succeed({
    rows: sql("SELECT 'x' AS s"),
    load: write('indexed', { mode: 'overwrite', overwriteBy: 'recreate' }),
  });
  expect([await query('SELECT s FROM indexed'), await indexesOf('indexed')]).toEqual([[['x']], []]);
});

test('an overwrite that the server refuses leaves the old rows', async () => {
  await query('CREATE TABLE guarded (k int CHECK (k > 0)); INSERT INTO guarded VALUES (5)');
  expect(await failure({ rows: numbers(3), load: write('guarded', { mode: 'overwrite' }) })).toContain('error 547');
  expect(await query('SELECT k FROM guarded')).toEqual([[5]]);
});

test("a table that others refer to is emptied by DELETE, but never at the cost of others' rows", async () => {
  await query(`CREATE TABLE parent (k int PRIMARY KEY); CREATE TABLE child (k int REFERENCES parent (k));
    CREATE TABLE owner (k int PRIMARY KEY); CREATE TABLE owned (k int REFERENCES owner (k) ON DELETE CASCADE);
    INSERT INTO parent VALUES (9)`);
  await succeed({ rows: numbers(1), load: write('parent', { mode: 'overwrite' }) });
  expect(await query('SELECT k FROM parent')).toEqual([[0]]);
  expect(await failure({ rows: numbers(1), load: write('owner', { mode: 'overwrite' }) })).toContain('would cascade');
});

test('a new table takes column types, a key, a columnstore and options', async () => {
  const settings = {
    keys: ['code'],
    columnTypes: [{ name: 'city', type: 'varchar(12) COLLATE Polish_CI_AS NOT NULL' }],
    columnstore: true,
    createTableOptions: 'WITH (DATA_COMPRESSION = NONE)',
  };
  const sent = await sentDuring(() =>
    succeed({ rows: sql("SELECT 'a' AS code, 'Łódź' AS city"), load: write('shaped', settings) }),
  );
  expect(sent).toMatch(/\[city\] varchar\(12\) COLLATE Polish_CI_AS NOT NULL[^]*\) WITH \(DATA_COMPRESSION = NONE\)/);
  expect(await indexesOf('shaped')).toContain('columnstore');
  expect(await query('SELECT code, city FROM shaped')).toEqual([['a', 'Łódź']]);
  expect(await failure({ rows: sql("SELECT 'a' AS code, 'x' AS city"), load: write('shaped') })).toContain(
    'error 2627',
  );
});

test('an upsert refuses keys that only the collation finds equal', async () => {
  await query('CREATE TABLE cased (k nvarchar(5) PRIMARY KEY, v int)');
  const rows = sql("SELECT * FROM (VALUES ('a', 1), ('A', 2)) t(k, v)");
  expect(await failure({ rows, load: write('cased', { mode: 'upsert' }) })).toMatch(/key/i);
  expect(await query('SELECT k FROM cased')).toEqual([]);
});

test.for([
  ['a busy database at login', LOGIN, 40613],
  ['throttling during a bulk copy', BULK_ROWS, 40501],
  ['a deadlock while publishing', 'INSERT INTO [dbo].[retried]', 1205],
  ['a hang-up after the rows were taken', BULK_ROWS, 'serve and hang up'],
  ['a server that stalls', BULK_ROWS, 'stall'],
])('%s is retried, and each row arrives once', async ([, request, fault]) => {
  await query('DROP TABLE IF EXISTS retried; CREATE TABLE retried (k int)');
  const injected = server.inject(new RegExp(request.replace(/\W/g, '\\$&')), fault);
  await succeed({ rows: numbers(10), load: write('retried', { queryTimeout: fault === 'stall' ? 1 : 0 }) });
  expect(injected.fired).toBe(true);
  expect(await query('SELECT COUNT(*), SUM(k) FROM retried')).toEqual([[10, 45]]);
});

test('a data pool is refused, with what to do instead', async () => {
  expect(await failure({ rows: numbers(1), load: write('pool', { dataPoolDataSource: 'p' }) })).toMatch(
    /retired.*columnstore/,
  );
});

test('a query may start with WITH, or follow statements of its own', async () => {
  await query('CREATE TABLE base (k int); INSERT INTO base VALUES (1), (2), (3)');
  const rowsOf = async (settings) => (await preview({ rows: read(settings) })).rows.flat();
  expect(await rowsOf({ query: 'WITH big AS (SELECT k FROM base WHERE k > 1) SELECT k FROM big;' })).toEqual([
    '2',
    '3',
  ]);
  expect(
    await rowsOf({ prepareQuery: 'SELECT k INTO #few FROM base WHERE k < 3;', query: 'SELECT k FROM #few' }),
  ).toEqual(['1', '2']);
  expect(await rowsOf({ sessionInitStatement: 'SELECT 5 AS k INTO #one', query: 'SELECT k FROM #one' })).toEqual(['5']);
});

test('a large table is split by its clustered index', async () => {
  await succeed({ rows: numbers(100), load: write('clustered', { keys: ['k'] }) });
  const { nodes } = await succeed({ rows: read({ table: 'clustered', rowsPerPartition: 25 }), load: write('split') });
  expect(nodes.rows.partitions).toMatchObject({ done: 4, total: 4 });
  expect(await query('SELECT COUNT(*), SUM(k) FROM split')).toEqual([[100, 4950]]);
});
