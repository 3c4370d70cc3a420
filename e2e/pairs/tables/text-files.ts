// These formats declare no types, so a column's `type` only says how its values are spelled.
import { column } from '@/e2e/pairs/end';
import { boolean, clock, exact, float64, json as document, moment, text } from '@/e2e/pairs/kinds';
import * as shared from './shared';

const numbers = [
  column('int64', 'number', exact, ['-9223372036854775808', '9223372036854775807', null]),
  column('uint64', 'number', exact, ['18446744073709551615', '0', null]),
  column('decimal', 'number', exact, ['12345678901234567.89', '-0.000000000000000001', null]),
  column('digits38', 'number', exact, [`-${'9'.repeat(38)}`, null], { refused: shared.PAST_35_DIGITS }),
  column('digits78', 'number', exact, [String(2n ** 256n - 1n), '1', null]),
  column('float', 'number', float64, [...shared.DOUBLES, -0], { given: [...shared.DOUBLES, '-0.0'] }),
  column('zeros', 'number', float64, [0, -0, 1e-30], { given: ['0.0', '-0.0', '1e-30'] }),
  column('subnormal', 'number', float64, [5e-324, null], { refused: shared.SUBNORMAL }),
  column('past_floats', 'number', text, ['1e400', '1e-400', null]),
  column('boolean', 'boolean', boolean, ['true', 'false', null]),
];

const strings = [
  ...shared.texts('string'),
  column('codes', 'string', text, ['00501', '+4712345678', '12E3', null]),
  column('date', 'string', moment, ['0001-01-01', '1582-10-10', '9999-12-31', null], { refused: shared.PAST_2299 }),
  column('micros', 'string', moment, ['0001-01-01 00:00:00.000001', '9999-12-31 23:59:59.999999', null]),
  column('nanos', 'string', moment, ['1969-12-31 23:59:59.999999999', null], { refused: shared.NANOSECONDS }),
  column('far_ticks', 'string', moment, ['9999-12-31 23:59:59.9999999', null]),
  column('offset', 'string', moment, ['2024-02-28 18:15:00.5', null], { given: ['2024-02-29T00:00:00.5+05:45', null] }),
  column('time', 'string', clock, ['00:00:00', '23:59:59.999999', null]),
  column('time_nanos', 'string', clock, ['23:59:59.999999999', null], {
    refused: { sqlserver: 'more than 7 decimals' },
  }),
  column('uuid', 'string', text, ['00112233-4455-6677-8899-AABBCCDDEEFF', null]),
  column('nothing', 'string', text, [null]),
  ...shared.oddNames('string'),
];

export const csv = [
  ...numbers,
  column('not_finite', 'number', float64, [NaN, Infinity, -Infinity, 1.5e-30, null], { refused: shared.NOT_FINITE }),
  ...strings,
];

export const json = [
  ...numbers,
  ...strings,
  column('digits_as_text', 'string', text, ['1.50', '2', null]),
  column('array', 'array', document, ['[12345678901234567890.123456789,"\\u0000",{"a":null}]', '[]', null]),
];

export const xlsx = [
  column('integer', 'number', exact, ['-999999999999999', '9007199254740992', null]),
  column('decimal', 'money', exact, ['1.1', '-0.07', null], {
    given: ['1.1000000000000001', '-7.0000000000000007E-2', null],
  }),
  column('float', 'number', float64, shared.DOUBLES),
  column('boolean', 'boolean', boolean, ['true', 'false', null]),
  ...shared.texts('text').filter(({ name }) => name !== 'long'),
  column('postcode', 'postcode', text, ['00501', '12345', null], { given: [501, 12_345, null] }),
  column('error', 'error', text, ['#DIV/0!', '#N/A', null]),
  column('date', 'date', moment, ['1900-01-01', '1900-02-28', '1900-03-01', '2299-12-31', null], {
    given: [1, 59, 61, 146_098, null],
  }),
  column('last_date', 'date', moment, ['9999-12-31'], { given: [2_958_465], refused: shared.PAST_2299 }),
  column('leap_day_1900', 'date', text, ['1900-02-29', '2024-02-29'], { given: [60, 45_351] }),
  column('timestamp', 'timestamp', moment, ['2024-02-29 12:00:00.001', '9999-12-31 23:59:59.999', null], {
    given: ['45351.500000011576', '2958465.9999999884', null],
  }),
  column('time', 'time', clock, ['00:00:00', '23:59:59.999', null], { given: [0, '0.99999998842592597', null] }),
  column('duration', 'duration', text, ['36:00:00', '01:30:00', null], { given: [1.5, 0.0625, null] }),
  ...shared.oddNames('text'),
];
