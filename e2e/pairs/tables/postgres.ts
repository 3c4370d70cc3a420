import { column } from '@/e2e/pairs/end';
import { MOOD } from '@/e2e/pairs/ends/postgres';
import { boolean, bytes, clock, exact, interval, json, listOf, moment, text, uuid } from '@/e2e/pairs/kinds';
import * as shared from './shared';

export const postgres = [
  column('smallint', 'smallint', exact, ['-32768', '32767', null]),
  column('integer', 'integer', exact, ['-2147483648', '2147483647', null]),
  column('bigint', 'bigint', exact, ['-9223372036854775808', '9223372036854775807', null]),
  column('oid', 'oid', exact, ['4294967295', '0']),
  column('numeric38', 'numeric(38,0)', exact, [`-${'9'.repeat(38)}`, null], { refused: shared.PAST_35_DIGITS }),
  column('fraction38', 'numeric(38,38)', exact, [`-0.${'0'.repeat(37)}1`, null], {
    refused: { ydb: 'more than 35 decimal places' },
  }),
  column('numeric50', 'numeric(50,10)', exact, [`${'9'.repeat(40)}.${'9'.repeat(10)}`, '-0.5', null]),
  column('thousands', 'numeric(2,-3)', exact, ['-99000', null]),
  column('numeric', 'numeric', exact, ['12345678901234567890.123456789', '-0.1', null]),
  column('huge_numeric', 'numeric', exact, [`1${'0'.repeat(100)}.${'0'.repeat(100)}1`, 'NaN', '-Infinity', null]),
  column('money', 'money', exact, ['-92233720368547758.08', '92233720368547758.07', null]),
  ...shared.floats('real', 'double precision'),
  column('boolean', 'boolean', boolean, ['true', 'false', null]),
  ...shared.texts('text').filter(({ name }) => name !== 'nul'),
  column('padded', 'character(4)', text, ['é   ', '    ', null]),
  column('bytea', 'bytea', bytes, shared.BYTES),
  column('enum', MOOD, text, ['', "it's", 'NULL', null]),
  column('uuid', 'uuid', uuid, shared.UUIDS),
  column('inet', 'inet', text, ['10.0.0.1/8', '::1', null]),
  column('bits', 'bit varying', text, ['0010', '', null]),
  column('range', 'int4range', text, ['[1,5)', 'empty', null]),
  column('date', 'date', moment, ['0001-01-01', '1582-10-10', '9999-12-31', null], { refused: shared.PAST_2299 }),
  column('far_date', 'date', moment, ['4714-11-24 BC', '0001-12-31 BC', '10000-01-01', null], {
    refused: shared.PAST_9999,
  }),
  column('last_date', 'date', moment, ['5874897-12-31'], { refused: shared.ENDLESS }),
  column('endless_date', 'date', moment, ['infinity', '-infinity'], { refused: shared.ENDLESS }),
  column('timestamp', 'timestamp', moment, [
    '0001-01-01 00:00:00.000001',
    '1969-12-31 23:59:59.999999',
    '9999-12-31 23:59:59.999999',
    '9999-12-31 23:59:59.999',
    null,
  ]),
  column('far_timestamp', 'timestamptz', moment, ['0044-03-15 12:00:00.5 BC', '10000-01-01 00:00:01'], {
    refused: shared.PAST_9999,
  }),
  column('last_timestamp', 'timestamp', moment, ['294276-12-31 23:59:59.999999']),
  column('endless_timestamp', 'timestamptz', moment, ['infinity', '-infinity'], { refused: shared.ENDLESS }),
  column('timestamptz', 'timestamptz', moment, ['2024-02-28 18:15:00.000001', '1500-01-01', null], {
    given: ['2024-02-29 00:00:00.000001+05:45', '1500-01-01 00:00Z', null],
  }),
  column('time', 'time', clock, ['00:00:00', '00:00:00.001', '23:59:59.999999', null]),
  column('end_of_day', 'time', clock, ['24:00:00'], { refused: { sqlserver: 'time of day' } }),
  column('timetz', 'timetz', clock, ['23:59:59.999999 -15:59', '00:00:00 +05:45', null]),
  column('interval', 'interval', interval, ['0 months 76:05:06.789', '0 months 00:00:00', null], {
    given: ['3 days 04:05:06.789', '0', null],
  }),
  column('months', 'interval', interval, ['14 months 24:00:01'], {
    given: ['1 year 2 mons 1 day 1 second'],
    refused: { ydb: 'months or years' },
  }),
  column('negative_interval', 'interval', interval, ['0 months -00:00:00.000001', '0 months 23:00:00'], {
    given: ['-0.000001 seconds', '1 day -1 hour'],
    refused: { parquet: 'negative' },
  }),
  column('endless_interval', 'interval', interval, ['infinity', '14 months -24:00:00'], {
    given: ['infinity', '14 mons -1 day'],
  }),
  column('json', 'json', json, shared.DOCUMENTS),
  column('jsonb', 'jsonb', json, ['{"a":[1.10,"é"],"n":12345678901234567890.123456789}', null]),
  column('texts', 'text[]', listOf(text), [['', null, 'NULL', '{a,"b"}\\', ' 😀\n'], []]),
  column('null_list', 'integer[]', listOf(exact), [['1', null], null], { refused: shared.NULL_LIST }),
  column('byteas', 'bytea[]', listOf(bytes), [shared.BYTES]),
  column('documents', 'json[]', listOf(json), [['{"n":12345678901234567890.123456789}']]),
  column('fractions', 'numeric(3,3)[]', listOf(exact), [['0.5', '-0.001']]),
  column('intervals', 'interval[]', listOf(interval), [['1 months 00:00:01']]),
  column('matrix', 'integer[]', text, ['{{1,2},{3,NULL}}', '[0:1]={1,2}', null]),
  ...shared.oddNames('text'),
  shared.ownName('text', 'clickhouse'),
  shared.clashingName('text'),
];
