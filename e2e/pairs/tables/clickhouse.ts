import { column } from '@/e2e/pairs/end';
import {
  boolean,
  bytes,
  clock,
  exact,
  float64,
  interval,
  json,
  listOf,
  moment,
  recordOf,
  text,
  uuid,
} from '@/e2e/pairs/kinds';
import * as shared from './shared';

const sql = (text: string) => ({ sql: text });
const signed = (bits: bigint) => [String(-(2n ** (bits - 1n))), String(2n ** (bits - 1n) - 1n), '0'];
const unsigned = (bits: bigint) => [String(2n ** bits - 1n), '0'];
const PAST_38_DIGITS = { sqlserver: 'a number outside', ydb: 'a number outside', parquet: '39 digits' };

export const clickhouse = [
  ...[8n, 16n, 32n, 64n, 256n].flatMap((bits) => [
    column(`int${bits}`, `Int${bits}`, exact, signed(bits)),
    column(`uint${bits}`, `UInt${bits}`, exact, unsigned(bits)),
  ]),
  column('int128', 'Int128', exact, signed(128n), { refused: PAST_38_DIGITS }),
  column('uint128', 'UInt128', exact, unsigned(128n), { refused: PAST_38_DIGITS }),
  column('int128_of_35_digits', 'Nullable(Int128)', exact, [`-${'9'.repeat(35)}`, null]),
  column('decimal38', 'Decimal(38, 18)', exact, [`-${'9'.repeat(20)}.${'9'.repeat(18)}`], {
    refused: shared.PAST_35_DIGITS,
  }),
  column('decimal76', 'Nullable(Decimal(76, 20))', exact, [`-${'9'.repeat(56)}.${'9'.repeat(20)}`, '0.5', null]),
  column('fraction', 'Decimal(9, 9)', exact, ['-0.000000001', '0.999999999', '0']),
  ...shared.floats('Nullable(Float32)', 'Nullable(Float64)'),
  column('bool', 'Nullable(Bool)', boolean, ['true', 'false', null]),
  ...shared.texts('Nullable(String)'),
  column('not_utf8', 'Nullable(String)', bytes, shared.BYTES),
  column('fixed', 'FixedString(3)', bytes, [Buffer.from([97, 0, 0]), Buffer.from([0, 255, 32])]),
  column('few_values', 'LowCardinality(Nullable(String))', text, ['', null, 'é']),
  column('enum', "Enum8('' = -128, 'it\\'s' = 0, '1' = 127)", text, ['', "it's", '1']),
  column('uuid', 'Nullable(UUID)', uuid, shared.UUIDS),
  column('ipv4', 'IPv4', text, ['0.0.0.0', '255.255.255.255']),
  column('ipv6', 'IPv6', text, ['::', '::ffff:1.2.3.4', '2001:db8::1']),
  column('date', 'Date', moment, ['1970-01-01', '2149-06-06']),
  column('date32', 'Nullable(Date32)', moment, ['1900-01-01', '1900-02-28', '1900-03-01', '2299-12-31', null]),
  column('datetime', "DateTime('UTC')", moment, ['1970-01-01', '2106-02-07 06:28:15']),
  column('zoned', "DateTime64(3, 'Asia/Kathmandu')", moment, ['2024-02-28 18:15:00.001'], {
    given: ['2024-02-29 00:00:00.001'],
  }),
  column('micros', "DateTime64(6, 'UTC')", moment, [
    '1900-01-01 00:00:00.000001',
    '1969-12-31 23:59:59.999999',
    '2299-12-31 23:59:59.999999',
  ]),
  column('nanos', "DateTime64(9, 'UTC')", moment, ['1969-12-31 23:59:59.999999999', '2262-04-11 23:47:16.854775806'], {
    refused: shared.NANOSECONDS,
  }),
  column('whole_nanos', "DateTime64(9, 'UTC')", moment, ['1969-12-31 23:59:59.999999']),
  column('last_nano', "DateTime64(9, 'UTC')", moment, ['2262-04-11 23:47:16.854775807']),
  column('time', 'Time64(9)', clock, ['00:00:00.000000001', '23:59:59.999999999']),
  column('hours', 'IntervalSecond', interval, ['0 months 100:00:00'], { given: [sql('toIntervalSecond(360000)')] }),
  column('json', 'JSON', json, ['{"a":{"b":"é"},"n":-9223372036854775808}']),
  column('texts', 'Array(Nullable(String))', listOf(text), [['', null, 'NULL', '{a,"b"}\\', ' 😀\n'], []]),
  column('nul_in_list', 'Array(String)', listOf(text), [['a\0b']], { refused: shared.NUL }),
  column('bytes_in_list', 'Array(String)', listOf(bytes), [[Buffer.from([255, 0, 92])]]),
  column('wide_in_list', 'Array(UInt64)', listOf(exact), [unsigned(64n)]),
  column('decimals', 'Array(Decimal(38, 18))', listOf(exact), [['12345678901234567890.123456789012345678', '0.1']]),
  column('doubles', 'Array(Float64)', listOf(float64), [[0.1 + 0.2, -0, 5e-324]]),
  column('nan_in_list', 'Array(Float64)', listOf(float64), [[NaN, -Infinity]], {
    refused: { json: 'NaN or infinity', ydb: 'not JSON' },
  }),
  column('nan_in_map', 'Map(Int8, Float32)', recordOf(float64), [{ 1: NaN }], {
    given: [sql('map(1, nan)')],
    refused: { json: 'NaN or infinity', ydb: 'not JSON', postgres: 'not JSON' },
  }),
  column('ragged', 'Array(Array(Int8))', listOf(listOf(exact)), [[['1', '2'], [], ['-128']]]),
  column(
    'tuple',
    'Tuple(`a b` Int128, at DateTime64(9), x Float64)',
    recordOf({ 'a b': exact, at: moment, x: float64 }),
    [{ 'a b': `-${'9'.repeat(38)}`, at: '2024-01-01 00:00:00.000000001', x: -0 }],
    {
      given: [sql(`('-${'9'.repeat(38)}', toDateTime64('2024-01-01 00:00:00.000000001', 9, 'UTC'), -0.)`)],
    },
  ),
  column('map', 'Map(String, Nullable(String))', recordOf(text), [{ '': null, 'a"b': '\0' }, {}], {
    given: [sql(`map('', NULL, 'a"b', '\\0')`), sql('map()')],
  }),
  ...shared.oddNames('Nullable(String)'),
  shared.clashingName('Nullable(String)'),
  shared.ownName('Nullable(String)', 'all'),
  shared.longName('Nullable(String)'),
  shared.systemName('Nullable(String)'),
];
