import { afterAll, describe, expect, test } from 'vitest';
import { openWorkspace } from './workspace';

const workspace = await openWorkspace();
afterAll(workspace.close);

/** Reads the texts, which are split by bars, as one column. */
async function column(texts: string, settings = {}) {
  const lines = texts.split('|').map((text) => `x;${text}\n`);
  const { types, rows } = await workspace.readAs('csv', `key;v\n${lines.join('')}`, settings);
  return [types.v, rows.map(([, value]) => value ?? 'NULL').join('|')];
}

test.each([
  ['1|-2|| 3 ', 'BIGINT', '1|-2|NULL|3'],
  ['9223372036854775807|-9223372036854775808', 'BIGINT', '9223372036854775807|-9223372036854775808'],
  ['123456789012345678901|1', 'DECIMAL(38,0)', '123456789012345678901|1'],
  ['12345678901234567.89|1', 'DECIMAL(38,2)', '12345678901234567.89|1.00'],
  ['19.99|5|.5', 'DECIMAL(18,2)', '19.99|5.00|0.50'],
  ['1,234.50|1,000,000|12,34,567.8', 'DECIMAL(18,2)', '1234.50|1000000.00|1234567.80'],
  ['1.234,50|-0,5', 'DECIMAL(18,2)', '1234.50|-0.50'],
  ['1 234,5|1\u00A0000\u202F000', 'DECIMAL(18,1)', '1234.5|1000000.0'],
  ["1'234.50|2", 'DECIMAL(18,2)', '1234.50|2.00'],
  ['1,234|1,234,567', 'BIGINT', '1234|1234567'],
  ['1,234|0,123', 'DECIMAL(18,3)', '1.234|0.123'],
  ['$1,200.00|-$5.25|($3.00)', 'DECIMAL(18,2)', '1200.00|-5.25|-3.00'],
  ['12,50 €|3,00 €', 'DECIMAL(18,2)', '12.50|3.00'],
  ['12.50-|+1.00|−2.00', 'DECIMAL(18,2)', '-12.50|1.00|-2.00'],
  ['1.5e-7|2|NaN|-inf', 'DOUBLE', '1.5e-07|2.0|nan|-inf'],
  ['0.30000000000000004|1', 'DOUBLE', '0.30000000000000004|1.0'],
  ['Yes|NO|tRuE|false', 'BOOLEAN', 'true|false|true|false'],
  ['2024-02-29|2024/3/1', 'DATE', '2024-02-29|2024-03-01'],
  ['01/02/2024|13/02/2024', 'DATE', '2024-02-01|2024-02-13'],
  ['1/2/2024|2/13/2024', 'DATE', '2024-01-02|2024-02-13'],
  ['01/01/2024|02/02/2024', 'DATE', '2024-01-01|2024-02-02'],
  ['31.12.99|31.01.68', 'DATE', '1999-12-31|2068-01-31'],
  ['31/01/24|01/02/24', 'DATE', '2024-01-31|2024-02-01'],
  ['5 Mar 2024|March 6th, 2024|07-MAR-24', 'DATE', '2024-03-05|2024-03-06|2024-03-07'],
  [
    '2024-05-06T01:02:03.5|2024-05-06 7:08|2024-05-07',
    'TIMESTAMP',
    '2024-05-06 01:02:03.5|2024-05-06 07:08:00|2024-05-07 00:00:00',
  ],
  ['5/13/2024 12:05 AM|5/13/2024 1:05:09 pm', 'TIMESTAMP', '2024-05-13 00:05:00|2024-05-13 13:05:09'],
  ['2024-05-06 01:02:03.123456789', 'TIMESTAMP_NS', '2024-05-06 01:02:03.123456789'],
  [
    '2024-05-06T01:00:00+05:30|2024-05-06T01:00:00Z|Mon, 06 May 2024 01:00:00 -0800',
    'TIMESTAMP WITH TIME ZONE',
    '2024-05-05 19:30:00+00|2024-05-06 01:00:00+00|2024-05-06 09:00:00+00',
  ],
  ['09:30|1:02:03 PM', 'TIME', '09:30:00|13:02:03'],
])('%s is %s', async (texts, type, values) => {
  expect(await column(texts)).toEqual([type, values]);
});

test.each([
  '00501|10001',
  'NO|NA',
  'NO|NO',
  'NA|1',
  'null|None',
  '+4712345678|+15551234567',
  '12E3|10E5',
  '0x1F|1_000',
  '1.2.10|1.2.3',
  '192.168.100.200|10.100.100.100',
  '1.5|1,5',
  '$5|€5',
  '50%|7%',
  `${'9'.repeat(39)}|1`,
  '1e-5|12345678901234567890.1',
  '1e+400|1',
  '2023-02-29|2023-03-01',
  '13/01/2024|01/13/2024',
  '2024-05-06 01:00:00Z|2024-05-06 01:00:00',
  '2024-05-06 23:59:60',
  '2:10|3:15',
])('%s stays text', async (texts) => {
  expect(await column(texts)).toEqual(['VARCHAR', texts]);
});

test('a stray value that makes a column text is pointed out, as is a row of totals', async () => {
  const { source } = await workspace.readAs('csv', 'name,n,zip\na,1,00501\nb,n/a,10001\nTotal,2,\n');
  expect(source.warnings).toEqual([
    'The last row of "in.csv" starts with "Total". If it is not data, set "skipFooter" to 1.',
    '"n" is text because of values such as "n/a". For numbers or dates, list those in "nullValues", or pin its type.',
  ]);
});

describe('what could be read in two ways', () => {
  test('is asked about', async () => {
    await expect(column('01/02/2024|03/04/2024')).rejects.toMatchObject({
      message:
        '"in.csv", column "v": 01/02/2024 could be day first or month first, and no other value tells which. Set "dateOrder" to "dmy" or "mdy".',
      place: { field: 'dateOrder' },
    });
    await expect(column('5|1,234')).rejects.toMatchObject({
      message:
        '"in.csv", column "v": 1,234 could be a whole number or a number with decimals, and no other value tells which. Set "numberFormat" to "1,234.5" or "1.234,5".',
      place: { field: 'numberFormat' },
    });
    await expect(column('1.234')).rejects.toThrow('Set "numberFormat"');
    await expect(column('24-01-31')).rejects.toThrow('day first or year first');
    await expect(column('01/02/03')).rejects.toThrow('day first or month first or year first');
    await expect(workspace.readAs('csv', 'a,b\nx,"1,234"\n')).rejects.toThrow('Set "numberFormat"');
  });

  test('is settled by a setting, of the node or of the column', async () => {
    expect(await column('01/02/2024', { dateOrder: 'mdy' })).toEqual(['DATE', '2024-01-02']);
    expect(await column('1,234', { numberFormat: '1.234,5' })).toEqual(['DECIMAL(18,3)', '1.234']);
    const types = [{ column: 'v', type: 'DATE', dateOrder: 'dmy' }];
    expect(await column('01/02/24', { dateOrder: 'mdy', firstYear: 1900, types })).toEqual(['DATE', '1924-02-01']);
  });

  test('goes by another column that shows the way, and says so', async () => {
    const { rows, source } = await workspace.readAs('csv', 'from;to;n;price\n01/02/2024;13/02/2024;1.234;2,50\n');
    expect(rows).toEqual([['2024-02-01', '2024-02-13', '1234', '2.50']]);
    expect(source.warnings).toEqual([
      'In "from", 01/02/2024 is read as day first, going by "to". If that is wrong, set "dateOrder".',
      'In "n", 1.234 is read as a whole number, going by "price". If that is wrong, set "numberFormat".',
    ]);
  });

  test('takes a point between commas for a decimal point, and says so', async () => {
    const { rows, source } = await workspace.readAs('csv', 'a,kg\nx,1.234\n');
    expect(rows).toEqual([['x', '1.234']]);
    expect(source.warnings?.join()).toContain('1.234 is read as a number with decimals');
  });
});

describe('a pinned type', () => {
  const pinned = (texts: string, type: string, more = {}) => column(texts, { types: [{ column: 'v', type, ...more }] });

  test.each([
    ['1|2', 'text', 'VARCHAR', '1|2'],
    ['1|2.00', 'int', 'INTEGER', '1|2'],
    ['1|2,5', 'decimal(9, 2)', 'DECIMAL(9,2)', '1.00|2.50'],
    ['0.1|1e5', 'DOUBLE', 'DOUBLE', '0.1|100000.0'],
    ['1|n', 'BOOLEAN', 'BOOLEAN', 'true|false'],
    ['2024-01-02', 'TIMESTAMP', 'TIMESTAMP', '2024-01-02 00:00:00'],
    ['|', 'DATE', 'DATE', 'NULL|NULL'],
    ['[1, 2]', 'INTEGER[]', 'INTEGER[]', '[1, 2]'],
    ['A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11', 'UUID', 'UUID', 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'],
  ])('reads %s as %s', async (texts, pin, type, values) => {
    expect(await pinned(texts, pin)).toEqual([type, values]);
  });

  test('may have a date format of its own', async () => {
    expect(await pinned('20240102', 'DATE', { dateFormat: '%Y%m%d' })).toEqual(['DATE', '2024-01-02']);
  });

  test.each([
    ['1.5', 'INTEGER'],
    ['128', 'TINYINT'],
    ['-1', 'UBIGINT'],
    ['007', 'BIGINT'],
    ['0.125', 'DECIMAL(9,2)'],
    ['9007199254740993', 'DOUBLE'],
    ['16777217', 'FLOAT'],
    ['2024-01-02 03:04', 'DATE'],
    ['2024-01-02 03:04:05+02', 'TIMESTAMP'],
    ['2024-01-02 03:04:05.1234567', 'TIMESTAMP'],
    ['maybe', 'BOOLEAN'],
    ['[1.5]', 'INTEGER[]'],
  ])('never bends %s into %s', async (text, type) => {
    await expect(pinned(`|${text}`, type)).rejects.toThrow(
      `"in.csv", line 3, column "v": "${text}" does not fit the pinned type ${type}.`,
    );
  });

  test('must be a type, of a column that is there', async () => {
    await expect(pinned('1', "INT); SELECT ('")).rejects.toThrow('is not a type');
    await expect(column('1', { types: [{ column: 'kye', type: 'DATE' }] })).rejects.toThrow(
      'has no column "kye", whose type is pinned.',
    );
  });
});
