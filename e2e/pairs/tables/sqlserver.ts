import { column } from '@/e2e/pairs/end';
import { boolean, bytes, clock, exact, float32, float64, moment, text, uuid } from '@/e2e/pairs/kinds';
import * as shared from './shared';

export const sqlserver = [
  column('bit', 'bit', boolean, ['true', 'false', null]),
  column('tinyint', 'tinyint', exact, ['0', '255', null]),
  column('smallint', 'smallint', exact, ['-32768', '32767', null]),
  column('int', 'int', exact, ['-2147483648', '2147483647', null]),
  column('bigint', 'bigint', exact, ['-9223372036854775808', '9223372036854775807', null]),
  column('decimal38', 'decimal(38,18)', exact, [`-${'9'.repeat(20)}.${'9'.repeat(18)}`, null], {
    refused: shared.PAST_35_DIGITS,
  }),
  column('roomy_decimal', 'decimal(38,18)', exact, ['12345678901234567.123456789012345678', '-0.1', null]),
  column('money', 'money', exact, ['-922337203685477.5808', '922337203685477.5807', null]),
  column('smallmoney', 'smallmoney', exact, ['-214748.3648', '214748.3647', null]),
  column('real', 'real', float32, shared.FLOATS),
  column('float', 'float', float64, shared.DOUBLES),
  ...shared.texts('nvarchar(max)'),
  column('half_a_pair', 'nvarchar(5)', text, ['a\uD83D'], { refused: { all: 'half a character' } }),
  column('padded', 'char(4)', text, ['é€  ', '    ', null]),
  column('code_page', 'varchar(10) COLLATE Cyrillic_General_CI_AS', text, ['Привет ', '', null]),
  column('xml', 'xml', text, ['<a b="1">é</a>', null]),
  column('varbinary', 'varbinary(max)', bytes, shared.BYTES),
  column('binary', 'binary(3)', bytes, [Buffer.from([255, 0, 0]), null]),
  column('uuid', 'uniqueidentifier', uuid, shared.UUIDS),
  column('date', 'date', moment, ['0001-01-01', '1582-10-10', '9999-12-31', null], { refused: shared.PAST_2299 }),
  column('smalldatetime', 'smalldatetime', moment, ['1900-01-01', '2079-06-06 23:59:00', null]),
  column('datetime', 'datetime', moment, ['1753-01-01 00:00:00.003', '9999-12-31 23:59:59.997', null]),
  column('micros', 'datetime2(6)', moment, ['0001-01-01 00:00:00.000001', '9999-12-31 23:59:59.999999', null]),
  column('ticks', 'datetime2(7)', moment, ['1969-12-31 23:59:59.9999999', null], { refused: shared.PAST_MICROSECONDS }),
  column('whole_ticks', 'datetime2(7)', moment, ['1969-12-31 23:59:59.999999', null]),
  column('far_ticks', 'datetime2(7)', moment, ['0001-01-01 00:00:00.0000001', '9999-12-31 23:59:59.9999999', null]),
  column('offset', 'datetimeoffset(7)', moment, [
    '0001-01-01 00:00:00.0000001 -14:00',
    '9999-12-31 23:59:59.9999999 +14:00',
    '2024-01-01 00:30:00 -00:30',
    null,
  ]),
  column('time', 'time(3)', clock, ['00:00:00', '23:59:59.999', null]),
  column('time_ticks', 'time(7)', clock, ['00:00:00.0000001', '23:59:59.9999999', null]),
  ...shared.oddNames('nvarchar(99)'),
];
