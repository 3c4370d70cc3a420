// Faults that users have reported of mssql, tedious and Microsoft's Spark connector.
import { expect, test } from 'vitest';
import { read, sql, texts, useSqlServer, write } from './use-sqlserver';

const { query, succeed, failure, preview, project, server } = useSqlServer();

/** Loads the texts, and expects the same from the server's own conversion to text and from a read. */
async function expectExact(table, columns, rows, style = 121) {
  const names = Object.keys(columns);
  await query(`CREATE TABLE ${table} (${names.map((name) => `${name} ${columns[name]}`)})`);
  await succeed({ rows: texts(names, rows), load: write(table) });
  expect(await query(`SELECT ${names.map((name) => `CONVERT(varchar(60), ${name}, ${style})`)} FROM ${table}`)).toEqual(
    rows,
  );
  expect((await preview({ rows: read({ table }) })).rows).toEqual(rows);
}

test('long decimals keep every digit (node-mssql#1185)', () =>
  expectExact('long_decimals', { a: 'decimal(38,10)', b: 'decimal(18,0)' }, [
    ['123456789.0123456789', '9007199254740993'],
  ]));

test('a decimal of high scale takes ordinary and extreme values (tedious#1733)', () =>
  expectExact('high_scale', { a: 'decimal(38,18)' }, [
    ['19.000000000000000000'],
    ['-99999999999999999999.999999999999999999'],
  ]));

test('money keeps its last ten-thousandth (tedious#741)', () =>
  expectExact(
    'prices',
    { m: 'money', s: 'smallmoney' },
    [
      ['1.1300', '1.1300'],
      ['922337203685477.5807', '-214748.3648'],
    ],
    2,
  ));

test('a bigint given as text is exact, and empty text is no number (tedious#893)', async () => {
  await expectExact('big_keys', { id: 'bigint' }, [['9223372036854775807'], ['-9223372036854775808']]);
  expect(await failure({ rows: sql("SELECT '' AS id"), load: write('big_keys') })).toMatch(/"id".*row 1/is);
  expect(await query('SELECT COUNT(*) FROM big_keys')).toEqual([[2]]);
});

test('datetime2(7) is copied whole, also in an hour that the time zone skips (tedious#374)', async () => {
  await query(`CREATE TABLE fine (ts datetime2(7)); CREATE TABLE fine_copy (ts datetime2(7));
    INSERT INTO fine VALUES ('2024-03-10 02:30:00.1234567')`);
  const { code } = await project.run(
    { rows: read({ table: 'fine' }), load: write('fine_copy') },
    { connections: { db: server.url }, env: { TZ: 'America/New_York' } },
  );
  expect(code).toBe(0);
  expect(await query('SELECT CONVERT(varchar(40), ts, 121) FROM fine_copy')).toEqual([['2024-03-10 02:30:00.1234567']]);
});

test('datetimeoffset keeps its offset (tedious#1330)', async () => {
  await expectExact('offsets', { ts: 'datetimeoffset(7)' }, [['2024-01-15 12:00:00.1234567 +05:30']]);
  expect(await query('SELECT ts FROM offsets')).toEqual([[new Date('2024-01-15T06:30:00.123Z')]]);
});

test('nullability and max lengths are taken from the catalog (node-mssql#891, node-mssql#285)', async () => {
  await query('CREATE TABLE notes (id uniqueidentifier NOT NULL, note nvarchar(max) NULL)');
  const rows = [
    ['00112233-4455-6677-8899-AABBCCDDEE01', ''],
    ['00112233-4455-6677-8899-AABBCCDDEE02', null],
    ['00112233-4455-6677-8899-AABBCCDDEE03', 'é'.repeat(9000)],
  ];
  await succeed({ rows: texts(['id', 'note'], rows), load: write('notes') });
  expect(await query('SELECT id, note FROM notes')).toEqual(rows);
});

test('varchar takes what its own collation holds, and refuses the rest (node-mssql#326)', async () => {
  await query('CREATE TABLE narrow (zh varchar(8) COLLATE Chinese_PRC_CI_AS, w varchar(8))');
  const load = (row) => ({ rows: texts(['zh', 'w'], [row]), load: write('narrow') });
  await succeed(load(['数据', 'café']));
  expect(await failure(load(['数据', 'Łódź']))).toMatch(/"w".*Łódź/s);
  expect(await query('SELECT zh, w FROM narrow')).toEqual([['数据', 'café']]);
  expect((await preview({ rows: read({ table: 'narrow' }) })).rows).toEqual([['数据', 'café']]);
});

test.for(['NO_DUPLICATES', 'BEST_EFFORT'])(
  'identity, computed and rowversion columns fill themselves under %s (sql-spark-connector#174, #25)',
  async (reliabilityLevel) => {
    const table = `generated_${reliabilityLevel}`;
    await query(`CREATE TABLE ${table} (id int IDENTITY(10,5), qty int, twice AS qty * 2, rv rowversion)`);
    await succeed({ rows: sql('SELECT unnest([3, 4]) AS qty'), load: write(table, { reliabilityLevel }) });
    expect(await query(`SELECT id, qty, twice FROM ${table}`)).toEqual([
      [10, 3, 6],
      [15, 4, 8],
    ]);
    const [first, second] = await query(`SELECT rv FROM ${table}`);
    expect(first).not.toEqual(second);
  },
);

test('rows just read go into a NOT NULL column, and a NULL does not (sql-spark-connector#231)', async () => {
  await query('CREATE TABLE a (k int NOT NULL); CREATE TABLE b (k int NOT NULL); INSERT INTO a VALUES (1), (2)');
  await succeed({ rows: read({ table: 'a' }), load: write('b') });
  expect(await failure({ rows: sql('SELECT unnest([3, NULL]) AS k'), load: write('b') })).toMatch(/no "k".*row 2/);
  expect(await query('SELECT k FROM b')).toEqual([[1], [2]]);
});

test('microseconds get a datetime2, and are refused by a datetime (sql-spark-connector#39)', async () => {
  const times = ['2025-06-30 10:15:30.123456', '2025-06-30 23:59:59.999000'];
  const rows = sql(`SELECT unnest(['${times.join("', '")}'])::TIMESTAMP AS ts`);
  await succeed({ rows, load: write('fresh_times') });
  expect((await query('SELECT CONVERT(varchar(40), ts, 121) FROM fresh_times')).flat()).toEqual(times);
  await query('CREATE TABLE old_times (ts datetime)');
  expect(await failure({ rows, load: write('old_times') })).toMatch(/"ts".*datetime/s);
  expect(await query('SELECT ts FROM old_times')).toEqual([]);
});

test('odd names and loads at once keep their staging apart (sql-spark-connector#22, #132, #145)', async () => {
  await query('CREATE SCHEMA [q-1]');
  const odd = '[q-1].[odd]]name.x]';
  await query(`CREATE TABLE ${odd} (k int); CREATE TABLE dbo.plain (k int)`);
  const nodes = {
    low: sql('SELECT k FROM range(1, 1001) t(k)'),
    high: sql('SELECT k FROM range(1001, 2001) t(k)'),
    one: write(odd, { input: 'low' }),
    other: write('dbo.plain', { input: 'high' }),
  };
  const { code } = await project.run(nodes, { connections: { db: server.url } }, { name: 'night-run 7' });
  expect(code).toBe(0);
  expect(await query(`SELECT COUNT(*), MIN(k), MAX(k), SUM(k) FROM ${odd}`)).toEqual([[1000, 1, 1000, 500_500]]);
  expect(await query('SELECT COUNT(*), MIN(k), MAX(k), SUM(k) FROM plain')).toEqual([[1000, 1001, 2000, 1_500_500]]);
  expect(await query("SELECT name FROM sys.tables WHERE name LIKE '%millrace%'")).toEqual([]);
});
