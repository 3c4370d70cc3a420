import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { documentOf } from '@/e2e/support/workbench';
import { read, sql, usePostgres, write } from './use-postgres';
import { connectWitness } from './witness';

const { server, query, succeed, failure, preview, columnsOf, ask } = usePostgres();

/** Each type with its type in DuckDB, and values as PostgreSQL takes them, with what DuckDB prints if that differs. */
const TYPES: [string, string, ...(string | [string, string])[]][] = [
  ['boolean', 'BOOLEAN', 'true', 'false'],
  ['smallint', 'SMALLINT', '-32768', '32767'],
  ['bigint', 'BIGINT', '-9223372036854775808', '9223372036854775807'],
  ['oid', 'UINTEGER', '4294967295'],
  ['real', 'FLOAT', '0.1', '3.4028235e+38', '1e-45', ['NaN', 'nan'], ['-Infinity', '-inf']],
  ['double precision', 'DOUBLE', '5e-324', '0.30000000000000004', '-0.0', '0.0', ['NaN', 'nan'], ['Infinity', 'inf']],
  ['numeric(38,10)', 'DECIMAL(38,10)', '-9999999999999999999999999999.9999999999', '0.0000000001'],
  ['numeric(2,-3)', 'DECIMAL(5,0)', '99000', '0'],
  ['numeric(2,4)', 'DECIMAL(4,4)', ['-0.0099', '-.0099']],
  ['numeric(60,20)', 'VARCHAR', `${'9'.repeat(40)}.${'1'.repeat(20)}`],
  ['numeric', 'DECIMAL(38,3)', '12345678901234567890.125', '-0.001'],
  ['money', 'DECIMAL(19,2)', '-92233720368547758.08', '1.13'],
  ['text', 'VARCHAR', '', '\\.', '\\N', 'NULL', '"', 'a,b\r\nc\n\n"d",e\r', ' 🙂 '],
  ['character(4)', 'VARCHAR', ['ab', 'ab  ']],
  ['character varying(2)', 'VARCHAR', '🙂 '],
  ['bytea', 'BLOB', ['\\x00ff5c22', '\\x00\\xFF\\x5C\\x22'], ''],
  ['uuid', 'UUID', 'ffffffff-0000-4000-8000-000000000001'],
  [
    'date',
    'DATE',
    ['4714-11-24 BC', '4714-11-24 (BC)'],
    ['0001-12-31 BC', '0001-12-31 (BC)'],
    '0001-01-01',
    '1582-10-10',
    '5874897-12-31',
    'infinity',
    '-infinity',
  ],
  [
    'timestamp without time zone',
    'TIMESTAMP',
    ['0044-03-15 10:00:00.5 BC', '0044-03-15 (BC) 10:00:00.5'],
    '294246-12-31 23:59:59.999999',
    '-infinity',
  ],
  [
    'timestamp with time zone',
    'TIMESTAMP WITH TIME ZONE',
    ['2024-03-10 02:30:00.000001+05:45', '2024-03-09 20:45:00.000001+00'],
    ['0044-03-15 10:00:00+00 BC', '0044-03-15 (BC) 10:00:00+00'],
    '1582-10-10 00:00:00+00',
    'infinity',
  ],
  ['timestamp(2) with time zone', 'TIMESTAMP WITH TIME ZONE', '1969-12-31 23:59:59.99+00'],
  ['time without time zone', 'TIME', '24:00:00', '00:00:00.000001'],
  ['time with time zone', 'VARCHAR', '12:00:00.5+05:45', '23:59:59-15:59:59'],
  [
    'interval',
    'INTERVAL',
    ['-14 months 3 days -04:05:06.000007', '-1 year -2 months 3 days -04:05:06.000007'],
    '-00:00:00.5',
    '2562047788:00:54.775807',
    ['178956970 years 7 months', '178956970 years 7 months'],
    '00:00:00',
  ],
  ['interval day to minute', 'INTERVAL', '1 day 02:03:00'],
  ['json', 'JSON', '{"b": 1,\n "b": 12345678901234567890.10, "a": "\\u0000"}', 'null', '1e999'],
  ['jsonb', 'JSON', '{"a": [1.10, "\\\\u0000"]}'],
  ['mood', 'VARCHAR', "it's ok", ''],
  ['inet', 'VARCHAR', '192.0.2.1', '2001:db8::/32'],
  ['xml', 'VARCHAR', '<a b="c">d</a>'],
  ['bit varying(5)', 'VARCHAR', '0101'],
  ['int4range', 'VARCHAR', '[1,5)', 'empty'],
  ['pair', 'VARCHAR', '(1,"a b")'],
  ['box[]', 'VARCHAR', '{(1,1),(0,0);(2,2),(1,1)}'],
  ['integer[]', 'INTEGER[]', ['{1,NULL,-3}', '[1, NULL, -3]'], ['{}', '[]']],
  ['text[]', 'VARCHAR[]', ['{"","NULL",NULL,"a,b","{\\"\\\\}",é}', `['', 'NULL', NULL, 'a,b', '{"\\\\}', é]`]],
  ['numeric(5,2)[]', 'DECIMAL(5,2)[]', ['{1.50,NULL}', '[1.50, NULL]']],
  ['numeric[]', 'DECIMAL(38,2)[]', ['{1.25,NULL}', '[1.25, NULL]']],
  ['money[]', 'DECIMAL(19,2)[]', ['{1000.25}', '[1000.25]']],
  ['date[]', 'DATE[]', ['{"0044-03-15 BC",infinity}', "['0044-03-15 (BC)', infinity]"]],
  ['bytea[]', 'BLOB[]', ['{"\\\\x41",NULL}', '[A, NULL]']],
  ['interval[]', 'INTERVAL[]', ['{"1 day",NULL}', '[1 day, NULL]']],
  ['jsonb[]', 'JSON[]', ['{"{\\"a\\": 1}",NULL}', '[{"a": 1}, NULL]']],
  ['mood[]', 'VARCHAR[]', ['{sad}', '[sad]']],
];

/** Values that the usual type in DuckDB cannot hold, as PostgreSQL prints them. */
const MISFITS = [
  ['numeric(5,2)', 'NaN'],
  ['numeric', `1${'0'.repeat(500)}.5`],
  ['numeric', '-Infinity'],
  ['numeric[]', '{1,NaN}'],
  ['numeric(5,2)[]', '{NaN}'],
  ['timestamp without time zone', '294276-12-31 23:59:59.999999'],
  ['timestamp with time zone', '294276-12-31 23:59:59+00'],
  ['interval', 'infinity'],
  ['integer[]', '{{1,2},{3,4}}'],
  ['text[]', '[0:1]={a,b}'],
  ['json', '"\\ud800"'],
];

const everything = (table) => query(`SELECT * FROM ${table} ORDER BY id`);

async function fill(table, types, values, firstId = 0) {
  await query(`CREATE TABLE ${table} (id integer, ${types.map((type, index) => `c${index} ${type}`)})`);
  for (let row = 0; row <= Math.max(...values.map((some) => some.length)); row++)
    await query(
      `INSERT INTO ${table} VALUES (${firstId + row}, ${types.map((_, index) => `$${index + 1}`)})`,
      values.map((some) => some[row] ?? null),
    );
}

beforeAll(async () => {
  await query(`CREATE TYPE mood AS ENUM ('sad', 'it''s ok', ''); CREATE TYPE pair AS (a integer, b text);
    CREATE DOMAIN price AS numeric(5,2) CHECK (VALUE >= 0); CREATE DOMAIN prices AS price[]; CREATE DOMAIN code AS varchar(2) NOT NULL`);
  await fill(
    'every_type',
    TYPES.map(([type]) => type),
    TYPES.map(([, , ...values]) => values.map((value) => [value].flat()[0])),
  );
  // No result may depend on these.
  await query(`ALTER ROLE loader SET DateStyle = 'German, DMY'; ALTER ROLE loader SET IntervalStyle = sql_standard;
    ALTER ROLE loader SET extra_float_digits = -5; ALTER ROLE loader SET bytea_output = escape; ALTER ROLE loader SET array_nulls = off;
    ALTER ROLE loader SET standard_conforming_strings = off; ALTER ROLE loader SET client_encoding = LATIN1`);
});

describe('every type', () => {
  test.each([{ table: 'every_type' }, { query: 'TABLE every_type' }])('is read exactly from %o', async (source) => {
    const { columns, rows } = await preview({
      rows: read(source),
      sorted: { type: 'sort', input: 'rows', orderBy: [{ column: 'id' }] },
    });
    const seen = TYPES.map(([type, , ...values], index) => [
      type,
      columns[index + 1]?.type,
      ...rows.slice(0, values.length + 1).map((row) => row[index + 1]),
    ]);
    expect(seen).toEqual(
      TYPES.map(([type, duck, ...values]) => [type, duck, ...values.map((value) => [value].flat().at(-1)), null]),
    );
  });

  test('is copied exactly, into a table that exists and into one that gets the same types', async () => {
    await query('CREATE TABLE like_it (LIKE every_type)');
    await succeed({ rows: read({ table: 'every_type' }), a: write('like_it', { batchSize: 2 }), b: write('made') });
    expect(await everything('like_it')).toEqual(await everything('every_type'));
    expect(await everything('made')).toEqual(await everything('every_type'));
    expect(await columnsOf('made')).toEqual(await columnsOf('every_type'));
  });

  test('can be read as text, and is the same again when written', async () => {
    const textColumns = TYPES.map((_, index) => `c${index}`);
    await succeed({ rows: read({ table: 'every_type', textColumns }), load: write('via_text') });
    expect(await everything('via_text')).toEqual(await everything('every_type'));
  });
});

test('values that the usual type cannot hold make their columns text, with a warning', async () => {
  await fill(
    'misfits',
    MISFITS.map(([type]) => type),
    MISFITS.map(([, value]) => [value]),
  );
  const nodes = { rows: read({ table: 'misfits' }) };
  const { columns, rows } = await preview(nodes);
  expect(columns.slice(1).map(({ type }) => type)).toEqual(MISFITS.map(() => 'VARCHAR'));
  expect(rows[0]?.slice(1)).toEqual(MISFITS.map(([, value]) => value));
  const { problems } = await ask('analyse', { document: documentOf(nodes) });
  expect(problems.filter(({ message }) => message.includes('read as text'))).toHaveLength(MISFITS.length);
});

test.each([...MISFITS, ['numeric', '0.000001']])(
  'a late misfit (%#) of type %s makes a run start over, and arrives',
  async (type, value) => {
    await query(`DROP TABLE IF EXISTS late, late_copy; CREATE TABLE late (id integer, value ${type});
    INSERT INTO late SELECT generate_series(1, 1100)`);
    await query('INSERT INTO late VALUES (1101, $1)', [value]);
    await succeed({ rows: read({ table: 'late' }), load: write('late_copy') });
    expect(await query('SELECT count(*), max(value::text) FROM late_copy')).toEqual([['1101', value]]);
  },
);

test('numericScale fixes the type of a plain numeric, and never rounds', async () => {
  const rows = (value) => read({ query: `SELECT ${value}::numeric AS n`, numericScale: 2 });
  expect(await preview({ rows: rows('1.5000') })).toMatchObject({
    columns: [{ type: 'DECIMAL(38,2)' }],
    rows: [['1.50']],
  });
  await expect(preview({ rows: rows('1.505') })).rejects.toThrow(
    /"n" holds .*DECIMAL\(38,2\) cannot hold.*textColumns/,
  );
});

test('a domain is read as the type under it', async () => {
  await query("CREATE TABLE domains (a price, b prices, c code); INSERT INTO domains VALUES (1.5, '{2.5}', 'x')");
  const { columns, rows } = await preview({ rows: read({ table: 'domains' }) });
  expect([columns.map(({ type }) => type), rows]).toEqual([
    ['DECIMAL(5,2)', 'DECIMAL(5,2)[]', 'VARCHAR'],
    [['1.50', '[2.50]', 'x']],
  ]);
});

test('any text survives, alone in its row, and so does a row of several megabytes', async () => {
  const pieces = fc.constantFrom('"', ',', '\n', '\r', '\\', '.', '\\.', ' ', '#', 'é', '\uFEFF', '\t');
  const texts = [
    '\uFEFFa',
    null,
    '\\.',
    ...fc.sample(fc.option(fc.string({ unit: pieces, maxLength: 4 })), { seed: 5, numRuns: 500 }),
    '"\n'.repeat(3_000_000),
    null,
  ];
  await query('CREATE TABLE texts AS SELECT unnest($1::text[]) AS text', [texts]);
  await succeed({ rows: read({ table: 'texts' }), load: write('texts_copy', { batchSize: 100, concurrency: 1 }) });
  const digests = (table) => query(`SELECT md5(text) FROM ${table} ORDER BY ctid`);
  expect((await digests('texts_copy')).sort()).toEqual((await digests('texts')).sort());
});

test("DuckDB's own types get columns that hold them", async () => {
  const cases = [
    ['255::UTINYINT', 'smallint', '255'],
    ['4294967295::UINTEGER', 'bigint', '4294967295'],
    ['18446744073709551615::UBIGINT', 'numeric(20,0)', '18446744073709551615'],
    [`'${2n ** 128n - 1n}'::UHUGEINT`, 'numeric(39,0)', String(2n ** 128n - 1n)],
    [`'${'7'.repeat(60)}'::BIGNUM`, 'numeric', '7'.repeat(60)],
    ["'a'::ENUM('a')", 'text', 'a'],
    ["'0101'::BIT", 'bit varying', '0101'],
    ["TIMESTAMP_NS '2024-01-01 00:00:00.000001'", 'timestamp without time zone', '2024-01-01 00:00:00.000001'],
    ["TIMESTAMP_S '1969-12-31 23:59:59'", 'timestamp(0) without time zone', '1969-12-31 23:59:59'],
    ["TIMETZ '10:00:00-03:30'", 'time with time zone', '10:00:00-03:30'],
    ['{a: 12345678901234567890.10, b: [1, NULL]}', 'json', '{"a":12345678901234567890.10,"b":[1,null]}'],
    ["MAP {'k': 1}", 'json', '{"k":1}'],
    ['[[1], []]', 'json', '[[1],[]]'],
    ["['a', 'b']::VARCHAR[2]", 'text[]', '{a,b}'],
  ];
  await succeed({
    rows: sql(`SELECT ${cases.map(([value], index) => `${value} AS c${index}`)}`),
    load: write('own_types'),
  });
  expect(await columnsOf('own_types')).toEqual(cases.map(([, type], index) => `c${index} ${type}`));
  expect(await query('TABLE own_types')).toEqual([cases.map(([, , printed]) => printed)]);
});

test('values of other types go in where they stay the same', async () => {
  const cases = [
    ["'nan'::DOUBLE", 'numeric(5,2)', 'NaN'],
    ['0.1::DOUBLE', 'numeric(5,2)', '0.10'],
    ['1e22::DOUBLE', 'numeric', '10000000000000000000000'],
    ["'12'", 'integer', '12'],
    ["'2024-01-01T09:00:00+09:00'", 'timestamptz', '2024-01-01 00:00:00+00'],
    ["TIMESTAMP '2024-01-01 09:00:00'", 'timestamptz', '2024-01-01 09:00:00+00'],
    ["TIMESTAMPTZ '2024-01-01 09:00:00+09'", 'timestamp', '2024-01-01 00:00:00'],
    ["DATE '2024-01-01'", 'timestamptz', '2024-01-01 00:00:00+00'],
    ["'-1 day 2 hours'", 'interval', '-1 days +02:00:00'],
    ["'é'", 'bytea', '\\xc3a9'],
    ['[[1, 2], [3, NULL]]', 'integer[]', '{{1,2},{3,NULL}}'],
    ["'{1,2}'", 'integer[]', '{1,2}'],
    ['[{a: 1}]', 'jsonb[]', '{"{\\"a\\": 1}"}'],
    ["'ab   '", 'char(3)', 'ab '],
  ];
  await query(`CREATE TABLE mixed (${cases.map(([, type], index) => `c${index} ${type}`)})`);
  await succeed({
    rows: sql(`SELECT ${cases.map(([value], index) => `${value} AS c${index}`)}`),
    load: write('mixed'),
  });
  expect(await query('TABLE mixed')).toEqual([cases.map(([, , printed]) => printed)]);
});

test.each([
  ['text', "'a' || chr(0)", 'a NUL character'],
  ['text[]', "['a' || chr(0)]", 'a NUL character'],
  ['varchar(2)', "'ab '", 'more than 2 characters'],
  ['name', "repeat('é', 32)", 'more than 63 bytes'],
  ['numeric(5,2)', '1.005', 'more than 2 decimal places'],
  ['numeric(5,2)', "'inf'::DOUBLE", 'infinity'],
  ['numeric(2,-3)', '1500', 'no multiple of 1000'],
  ['numeric(2,4)', '0.01', '0.01 or more'],
  ['numeric', "'1,5'", 'not a number'],
  ['prices', '[1.005]', 'more than 2 decimal places'],
  ['money', '1.005', 'more than 2 decimal places'],
  ['money', '92233720368547758.08', 'too large'],
  ['real', '16777217', 'too many digits'],
  ['date', "DATE '4714-11-23 (BC)'", 'a date outside'],
  ['timestamptz', "TIMESTAMPTZ '5000-01-01 (BC) 00:00:00'", 'a date outside'],
  ['timestamp(3)', "TIMESTAMP '2024-01-01 00:00:00.0005'", 'more than 3 decimals'],
  ['timestamp', "TIMESTAMP_NS '2024-01-01 00:00:00.0000005'", 'more than 6 decimals'],
  ['time(0)', "TIME '10:00:00.5'", 'a fraction of a second'],
  ['time', "'10:00:00+02'", 'not a time'],
  ['interval day', 'INTERVAL 25 HOURS', 'smaller than a whole day'],
  ['interval(1)', 'INTERVAL 10 MILLISECONDS', 'more than 1 decimals'],
  ['uuid', "'123'", 'not a UUID'],
  ['mood', "'Sad'", 'an unknown label'],
  ['json', "'{'", 'not JSON'],
  ['json', "'[1,]'", 'text that is not JSON'],
  ['json', "{x: 'nan'::DOUBLE}", 'text that is not JSON'],
  ['jsonb', `'"\\u0000"'`, 'u0000'],
  ['integer[]', '[[1], [2, 3]]', 'different lengths'],
  ['inet', "'localhost'", 'invalid input syntax for type inet'],
  ['price', '-1', 'violates check constraint'],
])('%s refuses %s by column and row', async (type, value, why) => {
  await query(`DROP TABLE IF EXISTS strict; CREATE TABLE strict (id integer, v ${type})`);
  const rows = sql(`SELECT id, CASE WHEN id = 7 THEN ${value} END AS v FROM range(1, 10) AS numbers(id)`);
  const message = await failure({ rows, load: write('strict', { batchSize: 5 }) });
  expect(message).toContain(why);
  expect(message).toMatch(/"v".*\(row 7\b|^Row 7 .*"v"/s);
  expect(await query('TABLE strict')).toEqual([]);
});

test('a database in a legacy encoding takes its own characters, and refuses others by column', async () => {
  await query("CREATE DATABASE cyrillic ENCODING 'WIN1251' LOCALE_PROVIDER libc LOCALE 'C' TEMPLATE template0");
  const url = server.url.replace(/postgres$/, 'cyrillic');
  const cyrillic = await connectWitness(url);
  await cyrillic.query('CREATE TABLE words (word text, more text[], raw bytea)');
  const load = (word, more) =>
    failure({ rows: sql(`SELECT '${word}' AS word, ['${more}'] AS more, 'é' AS raw`), load: write('words') }, url);
  expect(await load('Рига €', '№')).toBeUndefined();
  expect(await load('Rīga', '')).toContain('a character outside the encoding WIN1251 in "word"');
  expect(await load('', '😀')).toContain('a character outside the encoding WIN1251 in "more"');
  expect(await cyrillic.query("SELECT word, more, encode(raw, 'hex') FROM words")).toEqual([['Рига €', '{№}', 'c3a9']]);
  await cyrillic.close();
});

test('a database in an EUC encoding refuses by column what it lacks or would change', async () => {
  await query("CREATE DATABASE japanese ENCODING 'EUC_JP' LOCALE_PROVIDER libc LOCALE 'C' TEMPLATE template0");
  const url = server.url.replace(/postgres$/, 'japanese');
  const japanese = await connectWitness(url);
  const load = (word) =>
    failure({ rows: sql(`SELECT '${word}' AS word`), load: write('words', { mode: 'append' }) }, url);
  expect(await load('東京 ｶﾅ é ￤')).toBeUndefined();
  for (const word of ['¦', '서울', '😀'])
    expect(await load(word)).toContain('a character outside the encoding EUC_JP in "word"');
  expect(await japanese.query('TABLE words')).toEqual([['東京 ｶﾅ é ￤']]);
  await japanese.close();
});

test('a type that can never fit, and a domain that takes no NULL, are named', async () => {
  await query('CREATE TABLE never (t time, c code)');
  expect(await failure({ rows: sql("SELECT TIMETZ '10:00:00+02' AS t, 'a' AS c"), load: write('never') })).toMatch(
    /"t" is TIME WITH TIME ZONE, which cannot go into time without time zone/,
  );
  expect(await failure({ rows: sql('SELECT NULL::VARCHAR AS c'), load: write('never') })).toMatch(/1 row has no "c"/);
});
