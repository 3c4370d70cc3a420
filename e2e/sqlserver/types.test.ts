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
    const rows = fc.sample(fc.bigInt(-limit, limit), { seed: precision, numRuns: 200 }).map((units) => {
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
