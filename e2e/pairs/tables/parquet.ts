import { column } from '@/e2e/pairs/end';
import { boolean, bytes, clock, exact, interval, json, listOf, moment, recordOf, text, uuid } from '@/e2e/pairs/kinds';
import * as shared from './shared';

const sql = (text: string) => ({ sql: text });

export const parquet = [
  ...Object.entries({ TINYINT: 8n, SMALLINT: 16n, INTEGER: 32n, BIGINT: 64n }).flatMap(([type, bits]) => [
    column(`int${bits}`, type, exact, [String(-(2n ** (bits - 1n))), String(2n ** (bits - 1n) - 1n), null]),
    column(`uint${bits}`, `U${type}`, exact, [String(2n ** bits - 1n), '0', null]),
  ]),
  column('decimal9', 'DECIMAL(9,9)', exact, ['-0.999999999', '0', null]),
  column('decimal18', 'DECIMAL(18,2)', exact, ['-9999999999999999.99', '0.01', null]),
  column('decimal38', 'DECIMAL(38,0)', exact, [`-${'9'.repeat(38)}`, null], { refused: shared.PAST_35_DIGITS }),
  ...shared.floats('FLOAT', 'DOUBLE'),
  column('boolean', 'BOOLEAN', boolean, ['true', 'false', null]),
  ...shared.texts('VARCHAR'),
  column('bytes', 'BLOB', bytes, shared.BYTES),
  column('uuid', 'UUID', uuid, shared.UUIDS),
  column('json', 'JSON', json, shared.DOCUMENTS),
  column('date', 'DATE', moment, ['0001-01-01', '1582-10-10', '9999-12-31', null], { refused: shared.PAST_2299 }),
  column('millis', 'TIMESTAMP_MS', moment, ['0001-01-01 00:00:00.001', '9999-12-31 23:59:59.999', null]),
  column('micros', 'TIMESTAMPTZ', moment, ['0001-01-01 00:00:00.000001', '9999-12-31 23:59:59.999999', null]),
  column('nanos', 'TIMESTAMP_NS', moment, ['1677-09-22 00:00:00.000000001', '2262-04-11 23:47:16.854775806', null], {
    refused: shared.NANOSECONDS,
  }),
  column('time', 'TIME', clock, ['00:00:00', '23:59:59.999999', null]),
  column('time_nanos', 'TIME_NS', clock, ['23:59:59.999999999', null], {
    refused: { sqlserver: 'more than 7 decimals' },
  }),
  column('interval', 'INTERVAL', interval, ['14 months 1193:02:47.295', null], { refused: { ydb: 'months or years' } }),
  column('null_list', 'BIGINT[]', listOf(exact), [['9223372036854775807', null], [], null], {
    refused: shared.NULL_LIST,
  }),
  column('null_struct', 'STRUCT(a INTEGER)', recordOf(exact), [{ a: null }, null], {
    given: [sql('{a: NULL}'), null],
    refused: { clickhouse: 'does not allow that' },
  }),
  column(
    'structs',
    'STRUCT("a ""b" DECIMAL(38,2), day DATE, id UUID)[]',
    listOf(recordOf({ 'a "b': exact, day: moment, id: uuid })),
    [[{ 'a "b': `${'9'.repeat(36)}.99`, day: '2024-02-29', id: shared.UUIDS[0] ?? null }]],
    {
      given: [sql(`[('${'9'.repeat(36)}.99', '2024-02-29', '${shared.UUIDS[0]}')]`)],
    },
  ),
  column('map', 'MAP(BIGINT, VARCHAR)', recordOf(text), [{ '-9223372036854775808': '', 1: null }], {
    given: [sql("MAP {-9223372036854775808: '', 1: NULL}")],
  }),
  ...shared.oddNames('VARCHAR'),
];
