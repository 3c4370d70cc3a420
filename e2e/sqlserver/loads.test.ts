import { describe, expect, onTestFinished, test } from 'vitest';
import { BULK_ROWS, BULK_START, LOGIN } from '@/e2e/servers/sqlserver/converse';
import { sql, useSqlServer, write } from './use-sqlserver';

const { query, succeed, failure, planOf, sentDuring, server } = useSqlServer();
const numbers = (count) => sql(`SELECT k::INTEGER AS k FROM range(${count}) t(k)`);
const indexesOf = async (table) =>
  (await query(`SELECT name FROM sys.indexes WHERE object_id = OBJECT_ID('${table}') AND name IS NOT NULL`)).flat();

let tables = 0;
describe.for([
  ['an append', {}],
  ['a direct append', { reliabilityLevel: 'BEST_EFFORT' }],
  ['an upsert', { mode: 'upsert', keys: ['k'] }],
  ['an overwrite', { mode: 'overwrite', overwriteBy: 'delete' }],
])('in %s', ([, how]) => {
  /** Each table has a key `k`. `row` loads one more row, and gives what the table then holds under its key. */
  async function create(columns) {
    const table = `table_${tables++}`;
    await query(`CREATE TABLE ${table} (k int, ${columns})`);
    let k = 0;
    const load = (values, settings = {}) => ({
      rows: sql(`SELECT ${values}, ${++k} AS k`),
      load: write(table, { ...how, ...settings }),
    });
    async function row(values, settings) {
      await succeed(load(values, settings));
      return (await query(`SELECT * FROM ${table} WHERE k = ${k}`)).flatMap((cells) => cells.slice(1));
    }
    return { table, load, row };
  }

  test('a NULL stays, or takes the default, and a column that is not sent takes it always', async () => {
    const { row } = await create('v int DEFAULT 7, other int NOT NULL DEFAULT 9');
    expect(await row('NULL::INTEGER AS v')).toEqual([null, 9]);
    expect(await row('NULL::INTEGER AS v', { keepNulls: false })).toEqual([7, 9]);
    expect(await row('NULL::INTEGER AS other', { keepNulls: false })).toEqual([7, 9]);
  });

  test('identity values are kept unless the server is to number the rows', async () => {
    const { row } = await create('id int IDENTITY(1,1)');
    expect(await row('50 AS id')).toEqual([50]);
    expect(await row('7 AS id', { keepIdentity: false })).toEqual([51]);
  });

  test('a check holds unless it is switched off, and then only for that load', async () => {
    const { table, load, row } = await create('v int CHECK (v > 0)');
    expect(await row('-2 AS v', { checkConstraints: false })).toEqual([-2]);
    expect(await failure(load('-3 AS v'))).toContain('error 547');
    expect(await query(`SELECT v FROM ${table}`)).toEqual([[-2]]);
  });

  test('triggers fire unless they are switched off', async () => {
    const [{ table, row }, audit] = [await create('v int'), await create('v int')];
    await query(
      `CREATE TRIGGER on_${table} ON ${table} AFTER INSERT AS INSERT INTO ${audit.table} SELECT k, v FROM inserted`,
    );
    await row('1 AS v', { fireTriggers: false });
    await row('2 AS v');
    expect(await query(`SELECT v FROM ${audit.table}`)).toEqual([[2]]);
  });

  test('a column that the table lacks stops the load, is left out, or is added', async () => {
    const { load, row } = await create('v int');
    expect(await failure(load('1 AS v, 2 AS extra'))).toContain('no column "extra"');
    expect(await row('1 AS v, 2 AS extra', { newColumns: 'ignore' })).toEqual([1]);
    expect(await row('1 AS v, 2 AS extra', { newColumns: 'add' })).toEqual([1, 2]);
  });

  test('the batch size, table lock and isolation level reach the server', async () => {
    const { table } = await create('v int');
    const load = write(table, { ...how, batchSize: 40, tableLock: true, isolationLevel: 'SERIALIZABLE' });
    const sent = await sentDuring(() => succeed({ rows: numbers(100), load }));
    const batches = [...sent.matchAll(/ROWS_PER_BATCH = (\d+)/g)].map(([, count]) => Number(count));
    expect(batches).toHaveLength(3);
    expect(Math.max(...batches)).toBeLessThanOrEqual(40);
    expect(sent).toMatch(new RegExp(`(BULK|INTO) \\[dbo\\]\\.\\[${table}\\].* WITH \\((HOLDLOCK, )?TABLOCK`));
    expect(sent).toContain('ISOLATION LEVEL SERIALIZABLE');
    expect(sent.includes('CREATE TABLE')).toBe(!how.reliabilityLevel);
    expect(await query(`SELECT COUNT(*) FROM ${table}`)).toEqual([[100]]);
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
  ['throttling before the rows are in', BULK_START, 40501],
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

test('a server that starts its sessions with NOCOUNT on is still told to count', async () => {
  server.policy.userOptions = ['NOCOUNT'];
  onTestFinished(() => delete server.policy.userOptions);
  await succeed({ rows: numbers(3), load: write('uncounted') });
  expect(await query('SELECT COUNT(*) FROM uncounted')).toEqual([[3]]);
});

test('the server is not asked what it refuses in a snapshot, for a columnstore or of a table that others refer to', async () => {
  await query(
    `CREATE TABLE referred (k int PRIMARY KEY CHECK (k > 0)); CREATE TABLE referring (k int REFERENCES referred (k))`,
  );
  const refusal = (table, settings) => failure({ rows: sql("SELECT '1' AS k"), load: write(table, settings) });
  const sent = await sentDuring(async () => {
    expect(await refusal('referred', { isolationLevel: 'SNAPSHOT', checkConstraints: false })).toMatch(
      /isolation ?level/i,
    );
    expect(await refusal('referred', { mode: 'overwrite', overwriteBy: 'recreate' })).toContain('a foreign key refers');
    expect(await refusal('packed', { columnstore: true, columnTypes: [{ name: 'k', type: 'xml' }] })).toContain(
      'A columnstore cannot hold "k"',
    );
  });
  expect(sent).not.toContain('INSERT BULK');
});

test('an index that drops duplicates, and small batches into a columnstore, are warned of', async () => {
  await query(`CREATE TABLE lenient (k int UNIQUE WITH (IGNORE_DUP_KEY = ON), INDEX packed CLUSTERED COLUMNSTORE);
    INSERT INTO lenient VALUES (0)`);
  const load = write('lenient', { reliabilityLevel: 'BEST_EFFORT', batchSize: 1000, columnstore: true });
  expect((await planOf({ rows: numbers(2), load })).warnings).toEqual([
    expect.stringContaining('"batchSize"'),
    expect.stringContaining('IGNORE_DUP_KEY'),
    '"columnstore" has no effect here: the table exists.',
  ]);
  await succeed({ rows: numbers(2), load });
  expect(await query('SELECT k FROM lenient')).toEqual([[0], [1]]);
});

test.for([
  ['plain', { mode: 'overwrite', reliabilityLevel: 'BEST_EFFORT' }, 'reliabilityLevel'],
  ['plain', { reliabilityLevel: 'BEST_EFFORT', stagingSchema: 'dbo' }, 'stagingSchema'],
  ['plain', { mode: 'overwrite', overwriteBy: 'recreate', fireTriggers: false }, 'fireTriggers'],
  ['absent', { tableLock: true }, 'tableLock'],
])('a load of %s with %o says that %s has no effect', async ([table, settings, name]) => {
  await query('DROP TABLE IF EXISTS plain; CREATE TABLE plain (k int)');
  const { warnings } = await planOf({ rows: numbers(1), load: write(table, settings) });
  expect(warnings).toEqual([expect.stringContaining(`"${name}" has no effect`)]);
});

test('a user who may not alter the table or its schema is told what to set', async () => {
  await query('CREATE SCHEMA closed');
  await query(`CREATE TABLE closed.t (k int IDENTITY(1,1), v int); INSERT INTO closed.t VALUES (9);
    DENY ALTER ON closed.t TO sa; DENY ALTER ON SCHEMA::closed TO sa`);
  const load = (settings) => ({ rows: sql('SELECT 7 AS k, 1 AS v'), load: write('closed.t', settings) });
  expect(await failure(load({}))).toMatch(/ALTER on closed\.t.*"keepIdentity"/);
  expect(await failure(load({ keepIdentity: false }))).toContain('"stagingSchema"');
  await succeed(load({ keepIdentity: false, stagingSchema: 'dbo', mode: 'overwrite' }));
  await succeed(load({ keepIdentity: false, reliabilityLevel: 'BEST_EFFORT' }));
  expect(await query('SELECT k, v FROM closed.t')).toEqual([
    [2, 1],
    [3, 1],
  ]);
  expect(await query("SELECT name FROM sys.tables WHERE name LIKE '%millrace%'")).toEqual([]);
});

test('TRUNCATE starts the identity afresh, and DELETE keeps it counting', async () => {
  await query('CREATE TABLE counted (id int IDENTITY(1,1), k int); INSERT INTO counted VALUES (8), (9)');
  await succeed({ rows: numbers(1), load: write('counted', { mode: 'overwrite', overwriteBy: 'delete' }) });
  expect(await query('SELECT id FROM counted')).toEqual([[3]]);
  await succeed({ rows: numbers(1), load: write('counted', { mode: 'overwrite' }) });
  expect(await query('SELECT id FROM counted')).toEqual([[1]]);
});

test('a column is added only with the rows, and never as NOT NULL', async () => {
  await query('CREATE TABLE grown (k int CHECK (k > 0)); INSERT INTO grown VALUES (1)');
  const load = (k, columnTypes) => ({
    rows: sql(`SELECT ${k} AS k, 'x' AS extra`),
    load: write('grown', { newColumns: 'add', columnTypes }),
  });
  expect(await failure(load(2, [{ name: 'extra', type: 'char(1) NOT NULL' }]))).toContain('cannot be NOT NULL');
  expect(await failure(load(2, [{ name: 'k', type: 'bigint' }]))).toContain('"k" is int in dbo.grown, but');
  expect(await failure(load(0, [{ name: 'K', type: 'INTEGER' }]))).toContain('error 547');
  expect(await query('SELECT * FROM grown')).toEqual([[1]]);
  await succeed(load(2, [{ name: 'extra', type: 'char(2)' }]));
  expect(await query('SELECT extra FROM grown')).toEqual([[null], ['x ']]);
});

test('bulk copies run side by side, unless the table lock would make them wait', async () => {
  await query('CREATE TABLE heap (k int); CREATE TABLE tree (k int PRIMARY KEY)');
  const direct = { concurrency: 3, reliabilityLevel: 'BEST_EFFORT', tableLock: true };
  const plans = [
    ['heap', direct],
    ['tree', direct],
    ['tree', { concurrency: 2, tableLock: true }],
  ].map(([table, settings]) => planOf({ rows: numbers(1), load: write(table, settings) }));
  expect((await Promise.all(plans)).map(({ concurrency }) => concurrency)).toEqual([3, 1, 2]);
});

test("a cluster gets the load's limits, and leaves to Millrace a default that only a column may have", async () => {
  await query('CREATE TABLE ordered (k int, id uniqueidentifier DEFAULT NEWSEQUENTIALID())');
  const rows = sql('SELECT 1 AS k, NULL::UUID AS id');
  const landingOf = async (settings) => (await planOf({ rows, load: write('ordered', settings) })).landing;
  expect((await landingOf({ batchSize: 40, queryTimeout: 9 })).access.options).toMatchObject({
    batchsize: '40',
    queryTimeout: '9',
    loginTimeout: '30',
  });
  expect(await landingOf({ keepNulls: false })).toHaveProperty('because');
});
