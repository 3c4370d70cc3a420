import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { createEveryType, EVERY_ROW, fillEveryType, printEveryType } from './every-type';
import { read, sql, texts, useSqlServer, write } from './use-sqlserver';

const { query, succeed, failure, preview } = useSqlServer();
const declared = (table) =>
  query(`SELECT name, system_type_id, max_length, precision, scale, collation_name FROM sys.columns
    WHERE object_id = OBJECT_ID('${table}') ORDER BY column_id`);

beforeAll(() => query(`${createEveryType('every_type')};\n${fillEveryType('every_type')}`));

test.for(['NO_DUPLICATES', 'BEST_EFFORT'])('every type is copied into a twin table under %s', async (level) => {
  await query(createEveryType(`twin_${level}`));
  await succeed({ rows: read({ table: 'every_type' }), load: write(`twin_${level}`, { reliabilityLevel: level }) });
  expect(await query(printEveryType(`twin_${level}`))).toEqual(EVERY_ROW);
});

test('a table that is created for a copy has the same types and values', async () => {
  await succeed({ rows: read({ table: 'every_type' }), load: write('made') });
  expect(await query(printEveryType('made'))).toEqual(EVERY_ROW);
  expect(await declared('made')).toEqual(await declared('every_type'));
});

test('text, ntext and image are copied as they are', async () => {
  await query(`CREATE TABLE old_types (t text, n ntext, i image);
    INSERT INTO old_types VALUES ('café', N'数据', 0x00FF), ('', N'', 0x), (NULL, NULL, NULL)`);
  await succeed({ rows: read({ table: 'old_types' }), load: write('old_copy') });
  expect(await declared('old_copy')).toEqual(await declared('old_types'));
  expect(await query('SELECT t, n, i FROM old_copy')).toEqual([
    ['café', '数据', Buffer.of(0, 255)],
    ['', '', Buffer.of()],
    [null, null, null],
  ]);
});

test('floats keep their bits', async () => {
  const rows = [
    [3.4028234663852886e38, 1.7976931348623157e308],
    [Math.fround(0.1), -2.2250738585072014e-308],
  ];
  await query(
    `CREATE TABLE floats (r real, f float); INSERT INTO floats VALUES ${rows.map((row) => `(${row.map((value) => value.toExponential())})`)}`,
  );
  await succeed({ rows: read({ table: 'floats' }), load: write('floats_copy') });
  expect(await query('SELECT r, f FROM floats_copy')).toEqual(rows);
});

test('any decimal of any width goes in and comes out digit for digit', async () => {
  for (const [precision, scale] of [
    [4, 2],
    [9, 9],
    [18, 3],
    [19, 1],
    [28, 10],
    [38, 1],
    [38, 37],
  ]) {
    const limit = 10n ** BigInt(precision) - 1n;
    // A negative number carries from one word of its magnitude into the next.
    const edges = [32n, 64n, 96n].map((bits) => -(1n << bits)).filter((units) => units >= -limit);
    const rows = [...edges, ...fc.sample(fc.bigInt(-limit, limit), { seed: precision, numRuns: 200 })].map((units) => {
      const digits = String(units < 0 ? -units : units).padStart(scale + 1, '0');
      return [`${units < 0 ? '-' : ''}${digits.slice(0, -scale)}.${digits.slice(-scale)}`];
    });
    const table = `decimal_${precision}_${scale}`;
    await query(`CREATE TABLE ${table} (d decimal(${precision},${scale}))`);
    await succeed({ rows: texts(['d'], rows), load: write(table) });
    await succeed({ rows: read({ table }), load: write(`${table}_copy`) });
    expect(await query(`SELECT CONVERT(varchar(50), d) FROM ${table}_copy`)).toEqual(rows);
  }
});

test('any text and any time come out as they are stored, and go in again', async () => {
  const options = { seed: 1, numRuns: 150 };
  const moment = (first, last) => fc.date({ min: new Date(first), max: new Date(last), noInvalidDate: true });
  const spelled = (date, digits) => date.toISOString().replace('T', ' ').replace('Z', digits);
  const rows = fc
    .sample(
      fc.tuple(
        fc.string({ unit: 'binary', maxLength: 80, size: 'max' }),
        fc.string({ unit: fc.constantFrom(...'a\x7f\x80\u07ff\u0800\ud7ff\ue000\uffff') }),
        moment('0001-01-01', '9999-12-31'),
        moment('1678-01-01', '2261-12-31'),
      ),
      options,
    )
    .map(([any, plain, wide, fine]) => [
      any,
      plain,
      spelled(wide, '987'),
      spelled(fine, '9871'),
      spelled(wide, '987').slice(11),
    ]);
  const values = rows.map((row) => `(${row.map((value) => `N'${value.replaceAll("'", "''")}'`)})`);
  await query(`CREATE TABLE varied (a nvarchar(200), p nvarchar(50), wide datetime2(6), fine datetime2(7), clock time(6));
    INSERT INTO varied VALUES ${values}`);
  expect((await preview({ rows: read({ table: 'varied' }) })).rows).toEqual(rows);
  await succeed({ rows: read({ table: 'varied' }), load: write('varied_copy') });
  const times = ['wide', 'fine', 'clock'].map((name) => `CONVERT(varchar(30), ${name}, 121)`);
  expect(await query(`SELECT a, p, ${times} FROM varied_copy`)).toEqual(rows);
});

test('half a character is refused by column', async () => {
  const rows = read({ query: "SELECT N'a' + NCHAR(55357) AS half" });
  expect(await failure({ rows, load: write('halved') })).toContain('"half" holds half a character');
});

test('a column that was made with ANSI_PADDING off is given nothing that it would trim', async () => {
  await query('SET ANSI_PADDING OFF; CREATE TABLE legacy (t varchar(5), b varbinary(5)); SET ANSI_PADDING ON');
  const load = (select) => ({ rows: sql(select), load: write('legacy') });
  expect(await failure(load("SELECT 'a ' AS t"))).toMatch(/space at the end in "t"/);
  expect(await failure(load("SELECT 'a\\x00'::BLOB AS b"))).toMatch(/zero byte at the end in "b"/);
  await succeed(load("SELECT ' a' AS t, '\\x00\\x10'::BLOB AS b"));
  expect(await query('SELECT t, b FROM legacy')).toEqual([[' a', Buffer.of(0, 16)]]);
});

test('a column that is listed in wideTimeColumns is text, whatever it holds', async () => {
  await query("CREATE TABLE near (ts datetime2(7)); INSERT INTO near VALUES ('2024-01-01')");
  const { rows } = await preview({ rows: read({ table: 'near', wideTimeColumns: ['ts'] }) });
  expect(rows).toEqual([['2024-01-01 00:00:00.0000000']]);
});

test('a year that nanoseconds cannot reach makes the column text, with a warning', async () => {
  await query("CREATE TABLE far (ts datetime2(7)); INSERT INTO far VALUES ('9999-12-31 23:59:59.9999999')");
  const { columns, rows } = await preview({ rows: read({ table: 'far' }) });
  expect([columns[0].type, rows]).toEqual(['VARCHAR', [['9999-12-31 23:59:59.9999999']]]);
});

test.for([
  ['tinyint', '-1'],
  ['int', '1.9'],
  ['bit', '2'],
  ['decimal(5,2)', '1.005'],
  ['decimal(5,2)', "'12,50'"],
  ['smallmoney', '214748.3648'],
  ['money', '-0.00001'],
  ['float', "'nan'::DOUBLE"],
  ['real', '0.123456789012::DOUBLE'],
  ['date', "DATE '10000-01-01'"],
  ['datetime', "TIMESTAMP '1752-12-31 00:00:00'"],
  ['datetime', "TIMESTAMP '2024-01-01 00:00:00.001'"],
  ['smalldatetime', "TIMESTAMP '2024-01-01 00:00:30'"],
  ['datetime2(0)', "TIMESTAMP '2024-01-01 23:59:59.6'"],
  ['datetime2(7)', "TIMESTAMP_NS '2024-01-01 00:00:00.000000001'"],
  ['time(0)', "TIME '23:59:59.6'"],
  ['datetimeoffset(0)', "'2024-01-01 00:00:00 +15:00'"],
  ['uniqueidentifier', "'not a guid'"],
  ['binary(2)', "'\\x01'::BLOB"],
  ['varbinary(2)', "'abc'::BLOB"],
  ['nvarchar(2)', "'😀x'"],
  ['varchar(3) COLLATE Chinese_PRC_CI_AS', "'数据'"],
  ['varchar(3) COLLATE Latin1_General_100_CI_AS_SC_UTF8', "'éé'"],
])('%s refuses %s by column and row', async ([type, value]) => {
  await query(`DROP TABLE IF EXISTS picky; CREATE TABLE picky (v ${type})`);
  expect(await failure({ rows: sql(`SELECT ${value} AS v`), load: write('picky') })).toMatch(/"v".*row 1/is);
  expect(await query('SELECT COUNT(*) FROM picky')).toEqual([[0]]);
});
