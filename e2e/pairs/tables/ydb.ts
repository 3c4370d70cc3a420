import { column } from '@/e2e/pairs/end';
import { boolean, bytes, exact, interval, json, moment, text, uuid } from '@/e2e/pairs/kinds';
import * as shared from './shared';

export const ydb = [
  ...[8n, 16n, 32n, 64n].flatMap((bits) => [
    column(`int${bits}`, `Int${bits}`, exact, [String(-(2n ** (bits - 1n))), String(2n ** (bits - 1n) - 1n), null]),
    column(`uint${bits}`, `Uint${bits}`, exact, [String(2n ** bits - 1n), '0', null]),
  ]),
  column('decimal', 'Decimal(35,0)', exact, ['9'.repeat(35), `-${'9'.repeat(35)}`, null]),
  column('fraction', 'Decimal(35,35)', exact, [`-0.${'0'.repeat(34)}1`, `0.${'9'.repeat(35)}`, null]),
  column('endless_decimal', 'Decimal(22,9)', text, ['inf', 'nan'], { refused: { all: 'holds inf' } }),
  column('dynumber', 'DyNumber', text, ['.12345678901234567890123456789012345678e126', '0', null]),
  ...shared.floats('Float', 'Double'),
  column('bool', 'Bool', boolean, ['true', 'false', null]),
  ...shared.texts('Utf8'),
  column('string', 'String', bytes, shared.BYTES),
  column('yson', 'Yson', bytes, [Buffer.from('<a=1>[3;%false]'), null]),
  column('json', 'Json', json, shared.DOCUMENTS),
  column('document', 'JsonDocument', json, ['{"a":[1,"é"]}', null]),
  column('uuid', 'Uuid', uuid, shared.UUIDS),
  column('date', 'Date', moment, ['1970-01-01', '2105-12-31', null]),
  column('datetime', 'Datetime', moment, ['2105-12-31 23:59:59', null], { given: [4_291_747_199n, null] }),
  column('timestamp', 'Timestamp', moment, ['1970-01-01 00:00:00.000001', '2105-12-31 23:59:59.999999'], {
    given: [1n, 4_291_747_199_999_999n],
  }),
  column('date32', 'Date32', moment, ['144169-01-01 BC', '148107-12-31'], {
    given: [-53_375_809n, 53_375_807n],
    refused: { ...shared.PAST_9999, postgres: 'a date outside' },
  }),
  column('timestamp64', 'Timestamp64', moment, ['1969-12-31 23:59:59.999999', '148107-12-31 23:59:59.999999'], {
    given: [-1n, 4_611_669_811_199_999_999n],
    refused: shared.PAST_9999,
  }),
  column('interval', 'Interval', interval, ['0 months 25:00:00.001', '0 months 1192151:59:59.999', null], {
    given: [90_000_001_000n, 4_291_747_199_999_000n, null],
  }),
  column('interval64', 'Interval64', interval, ['0 months -00:00:00.000001', '0 months 999999999:59:59.999999'], {
    given: [-1n, 3_599_999_999_999_999_999n],
    refused: { parquet: 'negative' },
  }),
  ...shared.plainNames('Utf8'),
  shared.clashingName('Utf8'),
];
