import { beforeAll, expect, test } from 'vitest';
import { SAMPLES } from './extreme-values';
import { read, sql, Warehouse, write } from './warehouse';

const db = new Warehouse();
const ROWS = [0, 1, 2, 3];
const valueAt = ({ values }, row) => values[row % values.length];
const LENIENT = 'SETTINGS enable_nullable_tuple_type = 1, flatten_nested = 0';

beforeAll(async () => {
  const selects = ROWS.map(
    (row) => `SELECT ${row}, ${SAMPLES.map((each) => `CAST(${valueAt(each, row)[0]} AS ${each.type})`)}`,
  );
  await db.query(
    `CREATE TABLE extremes (id UInt8, ${SAMPLES.map(({ type }, at) => `c${at} ${type}`)})
     ENGINE = MergeTree ORDER BY id SETTINGS index_granularity = 8192 ${LENIENT}`,
    ...selects.map((select) => `INSERT INTO extremes ${select} ${LENIENT}`),
  );
});

/** Each column's type, and its values in the server's own binary form. */
async function contents(table) {
  // In that form a JSON value's paths come in any order.
  const exact = (type, name) =>
    type.includes('JSON') ? `toString(${name}), JSONAllPathsWithTypes(assumeNotNull(${name}))` : name;
  const bytes = SAMPLES.map(
    ({ type }, at) => `groupArray(hex(formatRowNoNewline('RowBinary', ${exact(type, `c${at}`)})))`,
  );
  const [values] = await db.query(`SELECT ${bytes} FROM (SELECT * FROM ${table} ORDER BY id)`);
  const types = await db.query(
    `SELECT type FROM system.columns WHERE database = currentDatabase() AND table = '${table}' AND name != 'id' ORDER BY position`,
  );
  return values.split('|').map((each, at) => `${types[at]}: ${each}`);
}

test('every type is read with its exact values', async () => {
  const { columns, rows } = await db.preview({ rows: read('extremes') });
  rows.sort((a, b) => a[0] - b[0]);
  const got = SAMPLES.map(({ type }, at) =>
    [type, columns[at + 1].type, ...rows.map((row) => row[at + 1])].join(' | '),
  );
  expect(got).toEqual(
    SAMPLES.map((each) => [each.type, each.readAs, ...ROWS.map((row) => valueAt(each, row)[1])].join(' | ')),
  );
});

test.each(['UTC', 'Pacific/Chatham'])(
  'every type is copied into a twin and into a new table under TZ=%s',
  async (TZ) => {
    const [twin, created] = ['twin', 'created'].map((name) => `${name}_${TZ.length}`);
    await db.query(
      `CREATE TABLE ${twin} AS extremes ENGINE = MergeTree ORDER BY id SETTINGS index_granularity = 8192 ${LENIENT}`,
    );
    const { code, stderr } = await db.project.run(
      { rows: read('extremes'), twin: write(twin), created: write(created, { keys: ['id'] }) },
      { connections: { db: db.url }, env: { TZ } },
    );
    expect(code, stderr).toBe(0);
    const original = await contents('extremes');
    expect(await contents(twin)).toEqual(original);
    expect(await contents(created)).toEqual(original);
  },
);

test('a read-only user reads every type, and one who may only insert writes it', async () => {
  await db.query(
    `CREATE TABLE inserted AS extremes ENGINE = MergeTree ORDER BY id SETTINGS index_granularity = 8192 ${LENIENT}`,
  );
  const { code, stderr } = await db.project.run(
    { rows: read('extremes', { connection: 'from' }), load: write('inserted') },
    { connections: { from: db.urlWith({ username: 'reader' }), db: db.urlWith({ username: 'inserter' }) } },
  );
  expect(code, stderr).toBe(0);
  expect(await contents('inserted')).toEqual(await contents('extremes'));
});

test("a new table holds each of DuckDB's types", async () => {
  const values = [
    ['true', 'Nullable(Bool)', 'true'],
    [
      "'-170141183460469231731687303715884105728'::HUGEINT",
      'Nullable(Int128)',
      '-170141183460469231731687303715884105728',
    ],
    ['18446744073709551615::UBIGINT', 'Nullable(UInt64)', '18446744073709551615'],
    ['0.1::FLOAT', 'Nullable(Float32)', '0.1'],
    ['-1.25::DECIMAL(30,3)', 'Nullable(Decimal(30, 3))', '-1.25'],
    ["'\\x41'::BLOB", 'Nullable(String)', 'A'],
    ["DATE '1900-01-01'", 'Nullable(Date32)', '1900-01-01'],
    ["TIMESTAMP_S '1969-12-31 23:59:59'", "Nullable(DateTime64(0, 'UTC'))", '1969-12-31 23:59:59'],
    ["TIMESTAMP_MS '1969-12-31 23:59:59.5'", "Nullable(DateTime64(3, 'UTC'))", '1969-12-31 23:59:59.500'],
    ["TIMESTAMPTZ '2024-01-01 09:00:00.000001+09'", "Nullable(DateTime64(6, 'UTC'))", '2024-01-01 00:00:00.000001'],
    ["TIMESTAMP_NS '1969-12-31 23:59:59.999999999'", "Nullable(DateTime64(9, 'UTC'))", '1969-12-31 23:59:59.999999999'],
    ["TIME '01:02:03.5'", 'Nullable(String)', '01:02:03.5'],
    ["INTERVAL '1 month 2 days'", 'Nullable(String)', '1 month 2 days'],
    ["'61f0c404-5cb3-11e7-907b-a6006ad3dba0'::UUID", 'Nullable(UUID)', '61f0c404-5cb3-11e7-907b-a6006ad3dba0'],
    ["'b'::ENUM('a', 'b')", "Nullable(Enum16('a' = 0, 'b' = 1))", 'b'],
    [`'{"a": null}'::JSON`, 'Nullable(String)', '{"a": null}'],
    ['[1, NULL]', 'Array(Nullable(Int32))', '[1,NULL]'],
    ['[1.5, 2]::DOUBLE[2]', 'Array(Nullable(Float64))', '[1.5,2]'],
    ["MAP {1: 'a'}", 'Map(Int32, Nullable(String))', "{1:'a'}"],
    ["{'a': 1, 'b': [2]}", 'Tuple(a Nullable(Int32), b Array(Nullable(Int32)))', '(1,[2])'],
    ['NULL', 'Nullable(Int32)', 'NULL'],
  ];
  await db.run({
    rows: sql(`SELECT ${values.map(([value], at) => `${value} AS c${at}`)}`),
    load: write('from_duckdb'),
  });
  const types = await db.query("SELECT type FROM system.columns WHERE table = 'from_duckdb' ORDER BY position");
  const [row] = await db.query('SELECT * FROM from_duckdb');
  expect(row.split('|').map((value, at) => [values[at][0], types[at], value])).toEqual(values);
});

test('aggregate states are read finished, and FixedString as text, on request', async () => {
  await db.query(
    'CREATE TABLE states (code FixedString(4), n AggregateFunction(uniqExact, UInt64)) ENGINE = MergeTree ORDER BY code',
    "INSERT INTO states SELECT 'ab', uniqExactState(number) FROM numbers(7)",
  );
  const settings = { aggregateFunctionAs: 'value', fixedStringAs: 'text' };
  expect((await db.preview({ rows: read('states', settings) })).lines).toEqual(['ab|7']);
  await db.run({ rows: read('states', settings), load: write('finished') });
  expect(await db.query('SELECT hex(code), n, toTypeName(n) FROM finished')).toEqual(['61620000|7|UInt64']);
});

test('listed columns have their other form, whatever they hold', async () => {
  const query = "SELECT 'a' AS s, map(1, 2) AS m, toDateTime64(0, 9, 'UTC') AS t";
  const rows = read(undefined, { query, bytesColumns: ['s'], pairColumns: ['m'], wideTimeColumns: ['t'] });
  const { columns } = await db.preview({ rows });
  expect(columns.map(({ type }) => type)).toEqual(['BLOB', 'STRUCT("key" UTINYINT, "value" UTINYINT)[]', 'VARCHAR']);
});

test('the types that Spark would have created take their values', async () => {
  await db.create('sparked', "id UInt8, flag UInt8, day Date, at DateTime32('UTC'), d Decimal32(2)");
  const rows = sql(
    `SELECT 1 AS id, true AS flag, DATE '2021-01-01' AS day, TIMESTAMP '2021-01-01 10:10:10' AS "at", 1.5 AS d`,
  );
  await db.run({ rows, load: write('sparked') });
  expect((await db.preview({ rows: read('sparked') })).lines).toEqual(['1|1|2021-01-01|2021-01-01 10:10:10+00|1.50']);
});

test('Nothing is read as NULL, and Variant and Dynamic as text with a warning', async () => {
  const query = 'SELECT NULL AS n, [] AS e, CAST(7 AS Dynamic) AS d, CAST(NULL AS Variant(String, UInt8)) AS v';
  const nodes = { rows: read(undefined, { query }) };
  expect((await db.preview(nodes)).lines).toEqual(['NULL|[]|7|NULL']);
  expect((await db.analyse(nodes)).messages).toContain('"d" is Dynamic, which is read as text');
  await db.query('CREATE TABLE dynamic (d Dynamic) ENGINE = MergeTree ORDER BY ()');
  expect(await db.failure({ ...nodes, load: write('dynamic', { newColumns: 'ignore' }) })).toContain(
    'cannot go into Dynamic',
  );
  await db.run({ ...nodes, load: write('untyped') });
  expect(await db.query('SELECT * FROM untyped')).toEqual(['NULL|[]|7|NULL']);
});

test('a copy does not turn strings inside JSON into dates, or big integers into floats', async () => {
  await db.query('CREATE TABLE documents (j JSON) ENGINE = MergeTree ORDER BY ()');
  const document = '{"at":"2024-01-02T03:04:05+09:00","n":-9223372036854775807}';
  await db.run({ rows: sql(`SELECT '${document}' AS j`), load: write('documents') });
  expect((await db.preview({ rows: read('documents') })).lines).toEqual([document]);
});

test('negative zero keeps its sign among many zeros', async () => {
  await db.create('zeros', 'id UInt32, x Float64', 'SELECT number, if(number % 2, -0., 0.) FROM numbers(1000)');
  await db.run({ rows: read('zeros'), plain: write('plain'), grouped: write('grouped', { partitionBy: 'id % 3' }) });
  for (const table of ['plain', 'grouped'])
    expect(await db.query(`SELECT countIf(1 / x < 0) FROM ${table}`)).toEqual(['500']);
});

test.each([
  ['UInt8', '255', '256', 'a number outside 0 to 255'],
  ['UInt64', '0', '-1', 'a number outside 0 to'],
  ['UInt256', `'${2n ** 256n - 1n}'`, `'${2n ** 256n}'`, 'a number outside'],
  ['Float32', '0.5::DOUBLE', '0.1234567890123::DOUBLE', 'too many digits'],
  ['Decimal(76, 2)', "'1.50'", "'1.501'", 'more than 2 decimal places'],
  ['Date', "DATE '2149-06-06'", "DATE '2149-06-07'", 'a date outside 1970-01-01 to 2149-06-06'],
  ['Date32', "DATE '1900-01-01'", "DATE '1899-12-31'", 'a date outside 1900-01-01'],
  ['DateTime', "TIMESTAMP '1970-01-01'", "TIMESTAMP '1969-12-31 23:59:59'", 'a date outside'],
  ['DateTime', "TIMESTAMP '2024-01-01'", "TIMESTAMP '2024-01-01 00:00:00.5'", 'a fraction of a second'],
  ['DateTime64(9)', "'2262-04-11 23:47:16.854775807'", "'2262-04-11 23:47:16.854775808'", 'a date outside'],
  ['FixedString(2)', "'é'", "'éa'", 'more than 2 bytes'],
  ["Enum8('a' = 1)", "'a'", "'1'", 'an unknown label'],
  ['Nullable(UUID)', 'NULL', "'nope'", 'not a UUID'],
  ['IPv4', "'1.2.3.4'", "'1.2.3.256'", 'not an IPv4 address'],
  ['JSON', "'{}'", "'[1]'", 'not a JSON object'],
  ['IntervalDay', 'INTERVAL 2 DAY', 'INTERVAL 25 HOUR', 'no whole number of days'],
  ['Array(Nullable(Int8))', '[NULL]', 'NULL', 'a NULL list or map'],
  ['Array(Int8)', '[1]', '[1, NULL]', 'a NULL in'],
  ['Map(String, Array(UInt8))', "MAP {'a': [255]}", "MAP {'a': [256]}", 'a number outside 0 to 255'],
  ['Tuple(a UInt8, b String)', "{'b': 'x', 'a': 1}", "{'b': NULL, 'a': 1}", 'a NULL in'],
])('%s takes %s, and refuses %s by column and row', async (type, good, bad, problem) => {
  await db.query(`CREATE OR REPLACE TABLE narrow (v ${type}) ENGINE = MergeTree ORDER BY ()`);
  const message = await db.failure({
    rows: sql(`FROM (VALUES (${good}), (${bad})) AS given(v)`),
    load: write('narrow'),
  });
  expect(message).toContain(problem);
  expect(message).toMatch(/^1 row has .*"v".*row 2\b.*Nothing was written/);
  expect(await db.query('SELECT count() FROM narrow')).toEqual(['0']);
});

test.each([
  ['a UInt8', '255', '1.5', 'a fraction'],
  ['a Nullable(UInt64)', '18446744073709551615', '-1', 'a number outside 0 to'],
  ['a Int128', '1000', '1e20', 'a long number with a point or an exponent'],
  ["a Enum8('1' = 2, 'x' = 1)", '"1"', '1', 'a label that is no string'],
  ['a Bool', 'false', '"false"', 'a string in place of true or false'],
  ['a Float32', '0.1', '16777217', 'a number with too many digits'],
  ['a Decimal(5, 2)', '1.23', '1.234', 'more than 2 decimal places'],
  ['a Bool', 'true', '2', 'a value other than true, false, 1 and 0'],
  ['a Date', '"1970-01-01"', '"1969-12-31"', 'a date outside 1970-01-01 to 2149-06-06'],
  ['a Date', '"2024-02-29"', '"2024-02-31"', 'text that is no date or time'],
  ['a Date', '"2024-01-02"', '"2024-01-01T22:00:00-02:00"', 'text that is not a date like'],
  ["a DateTime('UTC')", '"2024-01-01T10:00:00Z"', '"2024-01-01 10:00:00.5"', 'a fraction of a second'],
  ["a DateTime('Europe/Berlin')", '"2024-10-27T01:30:00Z"', '"2024-03-31 02:30:00"', 'a time with no offset'],
  ["a Array(DateTime64(3, 'Asia/Tokyo'))", '["1970-01-01T00:10:00.001Z"]', '["1970-01-01"]', 'a time with no offset'],
  ['a Array(Array(UInt8))', '[[1],[]]', '[[1],[null]]', 'a null in an array or object'],
  ['a Map(String, Int8)', '{"k":1}', '{"k":1.5}', 'a fraction'],
  ['a Tuple(x UInt8, y String)', '{"x":1,"y":"z"}', '{"x":1,"y":"z","z":2}', 'a field that the tuple lacks'],
  ['a Tuple(String, UInt8)', '["z",1]', '["z",0.5]', 'a fraction'],
  ['a Array(JSON(b UInt8))', '[{"b":1}]', '[{"b":1.5}]', 'a fraction at the path b'],
  ['max_dynamic_paths = 8, a.b.c UInt8, SKIP z', '{"b":{"c":1}}', '{"b.c":1.5}', 'a fraction at the path a.b.c'],
  [
    'a.b Variant(UInt8, String), a.c Dynamic',
    '{"b":null,"c":1.5}',
    '{"b":1.5}',
    'a value of a type that cannot be checked',
  ],
])('JSON(%s) keeps %s, and refuses %s by column and path', async (paths, good, bad, problem) => {
  await db.query(`CREATE OR REPLACE TABLE declared (v JSON(${paths})) ENGINE = MergeTree ORDER BY ()`);
  const load = (value) => ({ rows: sql(`SELECT '{"a":${value}}' AS v`), load: write('declared') });
  expect(await db.failure(load(bad))).toMatch(new RegExp(`^1 row has ${problem}.* in "v"`));
  await db.run(load(good));
  expect((await db.preview({ rows: read('declared') })).lines).toEqual([`{"a":${good}}`]);
});

test('times inside JSON, Variant and Dynamic stay apart in the hour that a clock repeats', async () => {
  const time = "DateTime('Europe/Berlin')";
  // Both are half past two in Berlin.
  const instants = ['2024-10-27T00:30:00Z', '2024-10-27T01:30:00Z'];
  await db.create(
    'autumn',
    `id UInt8, j JSON(a ${time}), d Dynamic, v Variant(${time}, String), l Array(Dynamic)`,
    `SELECT number, concat('{"a":', toString(1729989000 + number * 3600) AS epoch, '}'), CAST(epoch AS ${time}) AS t, t, [t]
     FROM numbers(2)`,
  );
  const nodes = { rows: read('autumn') };
  expect((await db.preview(nodes)).lines).toEqual(
    instants.map((at, id) => `${id}|{"a":"${at}"}|${at}|${at}|['${at}']`),
  );
  expect((await db.analyse(nodes)).messages).not.toContain('no offset');
  expect((await db.analyse(nodes, db.urlWith({ username: 'reader' }))).messages).toContain(
    'A time inside "j" is read with no offset',
  );

  await db.run({ rows: read(undefined, { query: 'SELECT id, j FROM autumn' }), load: write('autumn_copy') });
  expect(await db.query('SELECT toInt64(j.a) FROM autumn_copy ORDER BY id')).toEqual(['1729989000', '1729992600']);
});

test('a declared time with no offset is taken only where its zone is UTC', async () => {
  await db.create('zoneless', 'id UInt8, j JSON(a DateTime)');
  const load = (time, settings = {}) => ({
    rows: sql(`SELECT 1 AS id, '{"a":"${time}"}' AS j`),
    load: write('zoneless', { settings }),
  });
  const berlin = { session_timezone: 'Europe/Berlin' };
  expect(await db.failure(load('2024-01-01 10:00:00', berlin))).toMatch(/^1 row has a time with no offset.* in "j"/);
  await db.run(load('2024-01-01 11:00:00+01:00', berlin));
  await db.create('in_utc', "id UInt8, j JSON(a DateTime('UTC'))");
  await db.run({ ...load('2024-01-01 10:00:00'), load: write('in_utc', { settings: berlin }) });
  for (const table of ['zoneless', 'in_utc'])
    expect(await db.query(`SELECT toInt64(j.a) FROM ${table}`)).toEqual(['1704103200']);
});

test('NULL lists are written as empty on request', async () => {
  await db.run({ rows: sql('SELECT NULL::INTEGER[] AS v'), load: write('emptied', { nullCollections: 'empty' }) });
  expect(await db.rows('emptied')).toEqual(['[]']);
});
