import { expect, test } from 'vitest';
import { read, sql, write, YdbRig } from './rig';

const rig = new YdbRig();
const same = (...texts) => texts.map((text) => [text, text]);
const integers = (...texts) => texts.map((text) => [text, BigInt(text)]);

/** For each YDB type: what it is read as, and values as DuckDB prints them and as YDB holds them. */
const TYPES = {
  Bool: ['BOOLEAN', ['true', true], ['false', false]],
  Int8: ['TINYINT', ...integers('-128', '127')],
  Int16: ['SMALLINT', ...integers('-32768', '32767')],
  Int32: ['INTEGER', ...integers('-2147483648', '2147483647')],
  Int64: ['BIGINT', ...integers('-9223372036854775808', '3000000000', '9223372036854775807')],
  Uint8: ['UTINYINT', ...integers('0', '255')],
  Uint16: ['USMALLINT', ...integers('65535')],
  Uint32: ['UINTEGER', ...integers('3000000000', '4294967295')],
  Uint64: ['UBIGINT', ...integers('3000000000', '18446744073709551615')],
  Float: ['FLOAT', ['0.1', Math.fround(0.1)], ['-inf', -Infinity], ['nan', NaN]],
  Double: ['DOUBLE', ['5e-324', 5e-324], ['inf', Infinity], ['nan', NaN], ['-0.0', -0]],
  'Decimal(35,0)': ['DECIMAL(35,0)', ...integers('9'.repeat(35), `-${'9'.repeat(35)}`, '18446744073709551616', '0')],
  'Decimal(35,30)': ['DECIMAL(35,30)', [`-12345.${'0'.repeat(29)}1`, -(12_345n * 10n ** 30n + 1n)]],
  'Decimal(3,2)': ['DECIMAL(3,2)', ['-1.23', -123n]],
  Date: ['DATE', ['1970-01-01', 0n], ['2105-12-31', 49_672n]],
  Datetime: ['TIMESTAMP', ['2105-12-31 23:59:59', 4_291_747_199n]],
  Timestamp: ['TIMESTAMP', ['1970-01-01 00:00:00.000001', 1n], ['2105-12-31 23:59:59.999999', 4_291_747_199_999_999n]],
  Interval: ['INTERVAL', ['-00:00:00.000001', -1n], ['1192151:59:59.999999', 4_291_747_199_999_999n]],
  Date32: ['DATE', ['1969-12-31', -1n], ['144169-01-01 (BC)', -53_375_809n], ['148107-12-31', 53_375_807n]],
  Datetime64: ['TIMESTAMP', ['1900-01-01 00:00:01', -2_208_988_799n], ['148107-12-31 23:59:59', 4_611_669_811_199n]],
  Timestamp64: [
    'TIMESTAMP',
    ['1969-12-31 23:59:59.999999', -1n],
    ['144169-01-01 (BC) 00:00:00', -4_611_669_897_600_000_000n],
  ],
  Interval64: ['INTERVAL', ['-00:00:00.000001', -1n], ['-999999999:59:59', -3_599_999_999_999_000_000n]],
  Utf8: ['VARCHAR', ...same('', 'twelve bytes', 'thirteen byte', 'Рига 🙂'.repeat(2000))],
  String: ['BLOB', ['\\x00\\xFF', Buffer.from([0, 255])], ['QUJD', 'QUJD']],
  Yson: ['BLOB', ...same('<a=1>[3;%false]')],
  Json: ['JSON', ...same('{"n": 12345678901234567890.5, "text": "NaN,]"}', 'null')],
  JsonDocument: ['JSON', ...same('{"a":[1]}')],
  DyNumber: ['VARCHAR', ...same('.12345678901234567890123456789012345678e3', '0')],
  Uuid: [
    'UUID',
    ['00112233-4455-6677-8899-aabbccddeeff', Buffer.from('33221100554477668899aabbccddeeff', 'hex')],
    ['ffffffff-0000-0000-0000-000000000000', Buffer.from('ffffffff'.padEnd(32, '0'), 'hex')],
  ],
};

test.each(Object.entries(TYPES))('%s is written, read and copied exactly', async (type, [duck, ...values]) => {
  const table = type.replace(/\W/g, '_').concat('_values');
  const cases = [...values, [null, null]];
  const held = cases.map(([, value], id) => [BigInt(id), typeof value === 'string' ? Buffer.from(value) : value]);
  const stored = async (name) => (await rig.client.query(`SELECT id, v FROM ${name} ORDER BY id`)).rows;
  await rig.client.query(`CREATE TABLE ${table} (id Int32, v ${type}, PRIMARY KEY (id))`);

  const given = cases.map(([text], id) => `(${id}, CAST(${text === null ? 'NULL' : `'${text}'`} AS ${duck}))`);
  const rows = sql(`FROM (VALUES ${given}) AS given(id, v)`);
  await rig.succeed({ rows, load: write(table) });
  expect(await stored(table)).toEqual(held);
  expect(await rig.readBack(read(table))).toEqual(cases.map(([text], id) => [String(id), text]));

  await rig.succeed({ rows: read(table), load: write(`${table}_copy`, { keys: ['id'], method: 'yql' }) });
  expect(await stored(`${table}_copy`)).toEqual(held);
  const described = await rig.ask('describeTable', { connection: 'db', table: `${table}_copy` });
  expect(described[1]).toEqual({ name: 'v', type: duck, origin: { connector: 'ydb', type } });
});

let refused = 0;
test.each([
  ['Uint8', '256', /outside 0 to 255/],
  ['Int16', '-32769', /outside -32768 to 32767/],
  ['Uint64', '-1', /outside 0 to/],
  ['Decimal(22,2)', '1.239', /more than 2 decimal places/],
  ['Decimal(35,0)', `1${'0'.repeat(35)}`, /a number outside/],
  ['Float', '0.123456789012::DOUBLE', /too many digits/],
  ['Date', "DATE '2150-01-01'", /outside 1970-01-01 to 2105-12-31.*Date32/],
  ['Timestamp', "TIMESTAMP '1969-12-31 23:59:59.999999'", /outside 1970/],
  ['Date32', "'infinity'::DATE", /a date outside/],
  ['Timestamp64', "'-infinity'::TIMESTAMP", /a date outside/],
  ['Datetime', "TIMESTAMP '2024-01-01 00:00:00.5'", /a fraction of a second/],
  ['Timestamp', "TIMESTAMP_NS '2024-01-01 00:00:00.000000001'", /more than 6 decimals/],
  ['Date', "'soon'", /no date or time/],
  ['Interval', 'INTERVAL 1 MONTH', /months or years/],
  ['Interval', 'INTERVAL 49673 DAY', /49673 days or more/],
  ['Uuid', "'6e73b41c'", /not a UUID/],
  ['Utf8', "'\\xFF'::BLOB", /not UTF-8/],
  ['Json', "'{'", /not JSON/],
  ['Json', "'[1,]'", /not JSON/],
  ['Json', "['nan'::DOUBLE]", /not JSON/],
  ['DyNumber', "'1e200'", /more than 38 digits, or outside/],
  ['Date', '20240101', /"v" is INTEGER, which cannot go into Date/],
])('%s refuses %s before a row is sent', async (type, value, problem) => {
  const table = `refusing_${refused++}`;
  await rig.client.query(`CREATE TABLE ${table} (id Int32, v ${type}, PRIMARY KEY (id))`);
  expect(await rig.failure({ rows: sql(`SELECT 1 AS id, ${value} AS v`), load: write(table) })).toMatch(problem);
  expect(rig.calls('BulkUpsert')).toEqual([]);
});

test.each(['inf', '-inf', 'nan'])('a Decimal that is %s is refused when read', async (special) => {
  const query = `SELECT Decimal("${special}", 22, 9) AS amount`;
  const file = { type: 'file.write', input: 'rows', path: 'never.csv' };
  expect(await rig.failure({ rows: read(undefined, { query }), file })).toContain(`"amount" holds ${special},`);
});

test('String is read as text on request, unless it is not UTF-8', async () => {
  const asText = (literal) => read(undefined, { query: `SELECT ${literal} AS name`, stringAs: 'text' });
  expect(await rig.readBack(asText('"Рига"'))).toEqual([['Рига']]);
  const file = { type: 'file.write', input: 'rows', path: 'never.csv' };
  expect(await rig.failure({ rows: asText('"\\xff"'), file })).toMatch(/"name" holds bytes that are not UTF-8/);
});

test("a query's containers are read as JSON, and its zoned times as text", async () => {
  const query = `SELECT AsList(18446744073709551615, 1ul) AS big, AsTuple("a\\"", Date("2024-01-02"), Decimal("0.10", 5, 2), NULL) AS mixed,
    TzDate("2024-01-02,Europe/Riga") AS zoned, NULL AS nothing`;
  expect(await rig.readBack(read(undefined, { query }))).toEqual([
    ['[18446744073709551615,1]', '["a\\"","2024-01-02",0.10,null]', '2024-01-02,Europe/Riga', null],
  ]);
});

test('Pg columns are read as text, even as a key or past a filter, and are not written', async () => {
  await rig.client.query('CREATE TABLE compatible (id pgtext, amount pgnumeric, raw pgbytea, PRIMARY KEY (id))');
  const rows = [
    [null, 'NaN', '\\x'],
    ['', null, '\\x00ff'],
    ['Рига', `${'9'.repeat(50)}.10`, null],
    // Enough for several shards.
    ...Array.from({ length: 120 }, (_, at) => [`я${100 + at}`, String(at), null]),
  ];
  await rig.client.insert('compatible', rows);
  expect(await rig.readBack(read('compatible'))).toEqual(rows);
  expect(await rig.readBack(read(undefined, { query: 'SELECT id, amount, raw FROM compatible' }))).toEqual(rows);
  expect(await rig.typesOf('compatible')).toEqual({ id: 'pgtext', amount: 'pgnumeric', raw: 'pgbytea' });

  // YDB would compare them as numbers.
  const filtered = { type: 'filter', input: 'all', where: "amount >= '99' AND id <> ''" };
  await rig.succeed({ all: read('compatible'), rows: filtered, load: write('as_text', { keys: ['id'] }) });
  expect(await rig.rows('as_text', 'id, amount, raw')).toEqual([rows[2], ['я199', '99', null]]);
  expect(rig.queries().join()).not.toContain('>=');

  expect(await rig.failure({ rows: read('as_text'), load: write('compatible') })).toContain(
    '"id" is VARCHAR, which cannot go into pgtext',
  );
});

test("the server's refusal of bad YSON is given the column's name", async () => {
  await rig.client.query('CREATE TABLE with_yson (id Int32, doc Yson, unfilled Yson, raw String, PRIMARY KEY (id))');
  const rows = sql("SELECT 1 AS id, '}'::BLOB AS doc, '}'::BLOB AS raw");
  expect(await rig.failure({ rows, load: write('with_yson') })).toMatch(/^A value in "doc" is not YSON\./);
  expect(await rig.rows('with_yson', 'id')).toEqual([]);
});

test('many rows of every width cross chunks, batches, parts and row groups unchanged', async () => {
  const rows = sql(`SELECT id, if(id % 7 = 0, NULL, repeat('é', id % 300)) AS a, if(id % 3 = 0, NULL, id * 1.5) AS b,
    if(id % 11 = 0, NULL, 'x' || id) AS c, id % 2 = 0 AS d FROM range(29999, -1, -1) AS numbers(id)`);
  const expected = Array.from({ length: 30_000 }, (_, id) => [
    String(id),
    id % 7 ? 'é'.repeat(id % 300) : null,
    id % 3 ? (id * 1.5).toFixed(1) : null,
    id % 11 ? `x${id}` : null,
    String(id % 2 === 0),
  ]);
  await rig.succeed({ rows, load: write('widths', { keys: ['id'], batchBytes: 300_000 }) });
  expect(await rig.rows('widths', 'id, a, b, c, d')).toEqual(expected);
  // One part, of more than gRPC's usual 4 MiB, and then another.
  rig.double.limits.partRows = 29_001;
  expect(await rig.readBack(read('widths', { numPartitions: 1 }))).toEqual(expected);
});
