/** A ClickHouse type, the DuckDB type that it is read as, and values: in ClickHouse's SQL, and as DuckDB prints them. */
export type Sample = { type: string; readAs: string; values: [sql: string, shown: string | null][] };

const quoted = (type: string, readAs: string, ...texts: string[]): Sample => ({
  type,
  readAs,
  values: texts.map((text) => [`'${text}'`, text]),
});
const sample = (type: string, readAs: string, ...values: Sample['values']): Sample => ({ type, readAs, values });

function integers(bits: number, readAs: string): Sample[] {
  const half = 2n ** BigInt(bits - 1);
  return [
    quoted(`Int${bits}`, readAs, `${-half}`, `${half - 1n}`, '0', '-1'),
    quoted(`UInt${bits}`, bits > 128 ? readAs : `U${readAs}`, '0', `${2n * half - 1n}`, `${half}`),
  ];
}

function decimal(precision: number, scale: number): Sample {
  const most = `${'9'.repeat(precision - scale)}.${'9'.repeat(scale)}`;
  const readAs = precision > 38 ? 'VARCHAR' : `DECIMAL(${precision},${scale})`;
  return quoted(`Decimal(${precision}, ${scale})`, readAs, most, `-${most}`, `-0.${'1'.padStart(scale, '0')}`);
}

const interval = (unit: string, ...values: [number, string][]) =>
  sample(`Interval${unit}`, 'INTERVAL', ...values.map(([n, shown]): [string, string] => [`toInt64(${n})`, shown]));

const ZONED = 'TIMESTAMP WITH TIME ZONE';
const instants = (type: string, ...texts: string[]) => {
  const precision = Number(/64\((\d)/.exec(type)?.[1] ?? 0);
  const values = texts.map((text): [string, string] => [
    `toDateTime64('${text}', ${precision}, 'UTC')`,
    precision > 6 ? text : `${text}+00`,
  ]);
  return sample(type, precision > 6 ? 'TIMESTAMP_NS' : ZONED, ...values);
};

const POINT = 'STRUCT(x DOUBLE, y DOUBLE)';
const RING = "[{'x': 0.0, 'y': 0.5}, {'x': 1.0, 'y': -2.0}]";
const MAX_UINT256 = `${2n ** 256n - 1n}`;
const UUID = '61f0c404-5cb3-11e7-907b-a6006ad3dba0';

export const SAMPLES: Sample[] = [
  quoted('Bool', 'BOOLEAN', 'true', 'false'),
  ...integers(8, 'TINYINT'),
  ...integers(16, 'SMALLINT'),
  ...integers(32, 'INTEGER'),
  ...integers(64, 'BIGINT'),
  ...integers(128, 'HUGEINT'),
  ...integers(256, 'VARCHAR'),
  sample('BFloat16', 'FLOAT', ['1.5', '1.5'], ['-inf', '-inf'], ['-0.', '-0.0']),
  sample('Float32', 'FLOAT', ['3.4028234663852886e38', '3.4028235e+38'], ['1e-45', '1e-45'], ['nan', 'nan']),
  sample(
    'Float64',
    'DOUBLE',
    ['1.7976931348623157e308', '1.7976931348623157e+308'],
    ['reinterpretAsFloat64(toUInt64(1))', '5e-324'],
    ['-0.', '-0.0'],
    ['-inf', '-inf'],
  ),
  decimal(9, 2),
  decimal(18, 9),
  decimal(38, 10),
  decimal(76, 40),
  sample('String', 'VARCHAR', ["''", ''], ["'a\\0\\t\\r\\n\\\\\\'🙂'", "a\0\t\r\n\\'🙂"], ["'\\\\N'", '\\N']),
  sample('String', 'BLOB', ["unhex('C328FF')", '\\xC3(\\xFF'], ["''", '']),
  sample('FixedString(3)', 'BLOB', ["unhex('80FE00')", '\\x80\\xFE\\x00'], ["''", '\\x00\\x00\\x00']),
  sample('FixedString(16)', 'BLOB', ["'0123456789abcdef'", '0123456789abcdef']),
  quoted('Date', 'DATE', '1970-01-01', '2149-06-06'),
  quoted('Date32', 'DATE', '1900-01-01', '2299-12-31', '1969-12-31'),
  instants('DateTime', '1970-01-01 00:00:00', '2106-02-07 06:28:15'),
  // Both times that the clocks there showed 01:30.
  instants("DateTime('America/New_York')", '2023-11-05 05:30:00', '2023-11-05 06:30:00'),
  instants("DateTime64(3, 'Asia/Kolkata')", '1900-01-01 00:00:00', '2299-12-31 23:59:59.999'),
  instants('DateTime64(6)', '1969-12-31 23:59:59.999999', '2299-12-31 23:59:59.999999'),
  instants("DateTime64(7, 'UTC')", '1900-01-01 00:00:00.0000001', '2262-04-11 23:47:16.8547758'),
  sample("DateTime64(8, 'UTC')", 'VARCHAR', ["'2299-12-31 23:59:59.99999999'", '2299-12-31 23:59:59.99999999']),
  instants("DateTime64(9, 'UTC')", '1900-01-01 00:00:00.000000001', '1969-12-31 23:59:59.999999999'),
  sample("DateTime64(9, 'Asia/Tokyo')", 'TIMESTAMP_NS', [
    'fromUnixTimestamp64Nano(9223372036854775806)',
    '2262-04-11 23:47:16.854775806',
  ]),
  sample('DateTime64(9)', 'VARCHAR', ['fromUnixTimestamp64Nano(9223372036854775807)', '2262-04-11 23:47:16.854775807']),
  quoted('Time', 'VARCHAR', '-999:59:59', '999:59:59', '00:00:00'),
  quoted('Time64(9)', 'VARCHAR', '-999:59:59.999999999', '23:59:59.000000001'),
  interval('Year', [-178_956_970, '-178956970 years'], [1, '1 year']),
  interval('Quarter', [5, '1 year 3 months']),
  interval('Month', [2_147_483_647, '178956970 years 7 months'], [-1, '-1 month']),
  interval('Week', [-2, '-14 days']),
  interval('Day', [2_147_483_647, '2147483647 days']),
  interval('Hour', [-25, '-25:00:00']),
  interval('Minute', [61, '01:01:00']),
  interval('Second', [-1, '-00:00:01']),
  interval('Millisecond', [1001, '00:00:01.001']),
  interval('Microsecond', [-1, '-00:00:00.000001']),
  sample('IntervalNanosecond', 'BIGINT', ['toInt64(9223372036854775807)', '9223372036854775807']),
  sample('IntervalSecond', 'BIGINT', ['toInt64(-9223372036854775808)', '-9223372036854775808']),
  sample("Enum8('' = -128, 'it\\'s, = 1' = 127)", 'VARCHAR', ['-128', ''], ['127', "it's, = 1"]),
  sample("Enum16('2' = -32768, '1' = 2)", 'VARCHAR', ['-32768', '2'], ['2', '1']),
  quoted('UUID', 'UUID', UUID, '00000000-0000-0000-0000-000000000000', 'ffffffff-ffff-ffff-ffff-ffffffffffff'),
  quoted('IPv4', 'VARCHAR', '0.0.0.0', '255.255.255.255'),
  quoted('IPv6', 'VARCHAR', '::', `${'ffff:'.repeat(7)}ffff`, '::ffff:1.2.3.4', '2001:db8::1'),
  quoted('JSON', 'JSON', '{}', '{"a":{"b":9223372036854775807},"c":["x"],"d":0.1,"e":18446744073709551615}'),
  quoted('LowCardinality(String)', 'VARCHAR', '', 'low'),
  sample('LowCardinality(Nullable(String))', 'VARCHAR', ['NULL', null], ["''", '']),
  sample('Nullable(UInt256)', 'VARCHAR', ['NULL', null], [`'${MAX_UINT256}'`, MAX_UINT256]),
  sample('Nullable(UUID)', 'UUID', ['NULL', null], [`'${UUID}'`, UUID]),
  sample("Nullable(Enum8('a' = 1))", 'VARCHAR', ['NULL', null], ["'a'", 'a']),
  sample('Nullable(FixedString(2))', 'BLOB', ['NULL', null], ["'a'", 'a\\x00']),
  sample('Nullable(Date)', 'DATE', ['NULL', null], ["'2149-06-06'", '2149-06-06']),
  sample("Nullable(DateTime('UTC'))", ZONED, ['NULL', null], ['1', '1970-01-01 00:00:01+00']),
  sample(
    'Nullable(DateTime64(9))',
    'TIMESTAMP_NS',
    ['NULL', null],
    ['fromUnixTimestamp64Nano(1)', '1970-01-01 00:00:00.000000001'],
  ),
  sample('Nullable(IntervalDay)', 'INTERVAL', ['NULL', null], ['toIntervalDay(2)', '2 days']),
  sample('Nullable(JSON)', 'JSON', ['NULL', null], [`'{"a":1}'`, '{"a":1}']),
  sample('Array(Array(Nullable(Int128)))', 'HUGEINT[][]', ['[]', '[]'], ["[[], [NULL, '-1']]", '[[], [NULL, -1]]']),
  sample('Array(LowCardinality(String))', 'BLOB[]', ["[unhex('FF'), 'a']", '[\\xFF, a]']),
  sample("Array(DateTime64(9, 'UTC'))", 'TIMESTAMP_NS[]', [
    "['2024-01-02 03:04:05.123456789']",
    "['2024-01-02 03:04:05.123456789']",
  ]),
  sample(
    'Map(String, Nullable(UInt64))',
    'MAP(VARCHAR, UBIGINT)',
    ['map()', '{}'],
    ["map('b', NULL, 'a', 1)", '{b=NULL, a=1}'],
  ),
  sample('Map(Date, Array(UInt8))', 'MAP(DATE, UTINYINT[])', ["map('2149-06-06', [255])", '{2149-06-06=[255]}']),
  sample('Map(UUID, Map(Int256, Bool))', 'MAP(UUID, MAP(VARCHAR, BOOLEAN))', [
    `map('${UUID}', map(-1, true))`,
    `{${UUID}={-1=true}}`,
  ]),
  sample('Map(UInt8, String)', 'STRUCT("key" UTINYINT, "value" VARCHAR)[]', [
    "map(1, 'a', 1, 'b')",
    "[{'key': 1, 'value': a}, {'key': 1, 'value': b}]",
  ]),
  sample('Tuple(Int8, Nullable(String))', 'STRUCT("1" TINYINT, "2" VARCHAR)', [
    '(-128, NULL)',
    "{'1': -128, '2': NULL}",
  ]),
  sample('Tuple(b IPv4, `a z` Tuple(n UInt128))', 'STRUCT(b VARCHAR, "a z" STRUCT(n UHUGEINT))', [
    "('1.2.3.4', tuple(7))",
    "{'b': 1.2.3.4, 'a z': {'n': 7}}",
  ]),
  sample('Array(Tuple(z Date, a Decimal(9, 2)))', 'STRUCT(z DATE, a DECIMAL(9,2))[]', [
    "[('2024-02-29', '1.5')]",
    "[{'z': 2024-02-29, 'a': 1.50}]",
  ]),
  sample('Nullable(Tuple(a Int8))', 'STRUCT(a TINYINT)', ['NULL', null], ['tuple(1)', "{'a': 1}"]),
  sample(
    'Nested(sku String, qty UInt16)',
    'STRUCT(sku VARCHAR, qty USMALLINT)[]',
    ["[('a', 3)]", "[{'sku': a, 'qty': 3}]"],
    ['[]', '[]'],
  ),
  sample('Point', POINT, ['(-180, 0.1)', "{'x': -180.0, 'y': 0.1}"]),
  sample('Ring', `${POINT}[]`, ['[(0, 0.5), (1, -2)]', RING], ['[]', '[]']),
  sample('LineString', `${POINT}[]`, ['[(0, 0.5), (1, -2)]', RING]),
  sample('MultiLineString', `${POINT}[][]`, ['[[(0, 0.5), (1, -2)]]', `[${RING}]`]),
  sample('Polygon', `${POINT}[][]`, ['[[(0, 0.5), (1, -2)], []]', `[${RING}, []]`]),
  sample('MultiPolygon', `${POINT}[][][]`, ['[[[(0, 0.5), (1, -2)]]]', `[[${RING}]]`]),
  quoted('SimpleAggregateFunction(max, UInt64)', 'UBIGINT', '18446744073709551615'),
  sample('SimpleAggregateFunction(anyLast, Nullable(String))', 'VARCHAR', ['NULL', null], ["'a'", 'a']),
  sample('AggregateFunction(sum, UInt8)', 'BLOB', [
    "arrayReduce('sumState', [255, 2])",
    `\\x01\\x01${'\\x00'.repeat(6)}`,
  ]),
];
