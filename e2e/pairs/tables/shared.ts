// Values and names that several sources can hold, and the reasons for which targets refuse them.
import { column, type AwkwardColumn, type Refusals } from '@/e2e/pairs/end';
import { float32, float64, text } from '@/e2e/pairs/kinds';

export const TEXTS = [
  '',
  null,
  ' both ends  ',
  'it\'s "quoted", twice; \\ |',
  'a\nb\r\nc\rd\te',
  '\n',
  '=1+1',
  '-2+3',
  '@A1',
  'NULL',
  '\\N',
  '\\.',
  '00501',
  '👩‍👩‍👧 Рига 数据',
  'e\u0301 é',
  '\uFEFFmarked',
  '\u0001\u001f\u007f\u0085\uFFFD\uFFFF\u{10FFFF}',
  '_x0041_ &amp; <a> ]]>',
  '$day ${day} {0} %s ?',
];

export const UUIDS = ['00112233-4455-6677-8899-aabbccddeeff', 'ffffffff-0000-ffff-0000-000000000001', null];
export const BYTES = [Buffer.from([0, 255, 0xc3, 0x28, 0]), Buffer.alloc(0), null, Buffer.from('\\x41 "é"\n')];
export const DOCUMENTS = [
  '{"n":12345678901234567890.123456789,"b":[1e400,-0,null],"a":"\\"\\n\\u0000😀","a":2}',
  '"text"',
  '[]',
  null,
];

export const DOUBLES = [0.1 + 0.2, 1.7976931348623157e308, -2.2250738585072014e-308, 2 ** 53 + 2, 1e23, 0, null];
export const FLOATS = [0.1, 3.4028235e38, -1.17549435e-38, 16_777_216, 0, null].map(
  (each) => each && Math.fround(each),
);

export const NUL: Refusals = { postgres: 'a NUL character' };
export const NOT_FINITE: Refusals = { sqlserver: 'NaN or infinity', json: 'NaN or infinity' };
export const SUBNORMAL: Refusals = { sqlserver: 'a number nearer to 0' };
export const PAST_35_DIGITS: Refusals = { ydb: 'a number outside' };
export const PAST_MICROSECONDS: Refusals = { postgres: 'more than 6 decimals', ydb: 'more than 6 decimals' };
export const NANOSECONDS: Refusals = { ...PAST_MICROSECONDS, sqlserver: 'more than 7 decimals' };
export const PAST_9999: Refusals = { clickhouse: 'a date outside', sqlserver: 'a date outside' };
export const PAST_2299: Refusals = { clickhouse: 'a date outside 1900-01-01 to 2299-12-31' };
export const ENDLESS: Refusals = { ...PAST_9999, ydb: 'a date outside' };
export const NULL_LIST: Refusals = { clickhouse: 'a NULL list or map' };

export const texts = (type: string): AwkwardColumn[] => [
  column('text', type, text, TEXTS),
  column('nul', type, text, ['a\0b', '\0', 'end\0', null], { refused: NUL }),
  column('long', type, text, ['😀'.repeat(16_384), ...Array<null>(23).fill(null)], {
    refused: { xlsx: 'more than 32,767 characters' },
  }),
];

export const floats = (single: string, double: string): AwkwardColumn[] => [
  column('float32', single, float32, [...FLOATS, -0]),
  column('float64', double, float64, [...DOUBLES, -0]),
  // So few values that Parquet would keep them in a dictionary.
  column('zeros', double, float64, [0, -0]),
  column('subnormal32', single, float32, [2 ** -149, null], { refused: SUBNORMAL }),
  column('subnormal64', double, float64, [-5e-324, null], { refused: SUBNORMAL }),
  column('not_finite', double, float64, [NaN, Infinity, -Infinity, null], { refused: NOT_FINITE }),
];

/** Each holds its own name, so that none can be taken for another. */
export const named = (type: string, name: string, more: Pick<AwkwardColumn, 'refused'> = {}) =>
  column(name, type, text, [`in ${name}`, null], more);

/** Words of SQL, and what DuckDB, the databases and Millrace call columns of their own. */
export const plainNames = (type: string): AwkwardColumn[] =>
  ['select', 'Mixed-Case', '1', 'file_row_number', 'filename', 'rowid', 'item', 'source', 'c0', '_part'].map((name) =>
    named(type, name),
  );

const NOT_IN_YDB: Refusals = { ydb: 'does not allow a column' };

export const oddNames = (type: string): AwkwardColumn[] => [
  ...plainNames(type),
  named(type, '=a "b" `c` [d] \'e\' \\, $f ? --;', { refused: NOT_IN_YDB }),
  named(type, 'Имя.😀\nx', { refused: NOT_IN_YDB }),
];

export const longName = (type: string) =>
  named(type, 'n'.repeat(129), { refused: { postgres: '63 bytes', sqlserver: '1 to 128' } });

/** With `id`, it makes two that DuckDB cannot tell apart. */
export const clashingName = (type: string) => named(type, 'ID', { refused: { all: 'only in case' } });

export const ownName = (type: string, by: 'all' | 'clickhouse') =>
  named(type, '_mr0', { refused: { [by]: 'for itself' } });

export const systemName = (type: string) => named(type, 'xmin', { refused: { postgres: 'system column' } });
