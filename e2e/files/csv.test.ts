import { gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import { afterAll, describe, expect, test } from 'vitest';
import { openWorkspace } from './workspace';

const workspace = await openWorkspace();
afterAll(workspace.close);
const csv = (content: string | Uint8Array, settings = {}) => workspace.readAs('csv', content, settings);

const CLEAN = 'id,name,amount\n1,Zoë,12.50\n2,"Smith, J",7.00\n';
const TABLE = {
  types: { id: 'BIGINT', name: 'VARCHAR', amount: 'DECIMAL(18,2)' },
  rows: [
    ['1', 'Zoë', '12.50'],
    ['2', 'Smith, J', '7.00'],
  ],
};

test.each<[string, string | Uint8Array]>([
  ['clean', CLEAN],
  ['no last line break', CLEAN.trimEnd()],
  ['a BOM', `\uFEFF${CLEAN}`],
  ['a BOM before a quote', `\uFEFF"id"${CLEAN.slice(2)}`],
  ['UTF-16LE', iconv.encode(CLEAN, 'utf-16le', { addBOM: true })],
  ['UTF-16BE', iconv.encode(CLEAN, 'utf-16be', { addBOM: true })],
  ['UTF-16 with no mark', iconv.encode(CLEAN, 'utf-16le')],
  ['Windows-1252', iconv.encode(CLEAN, 'windows-1252')],
  ['gzip', gzipSync(CLEAN)],
  ['CRLF', CLEAN.replaceAll('\n', '\r\n')],
  ['CR', CLEAN.replaceAll('\n', '\r')],
  ['mixed line breaks', CLEAN.replace('\n', '\r\n')],
  ['Ctrl-Z at the end', `${CLEAN}\x1A`],
  ['semicolons and decimal commas', 'id;name;amount\n1;Zoë;12,50\n2;Smith, J;7,00\n'],
  ['tabs', 'id\tname\tamount\n1\tZoë\t12.50\n2\tSmith, J\t7.00\n'],
  ['pipes', 'id|name|amount\n1|Zoë|12.50\n2|Smith, J|7.00\n'],
  ['a sep= line', 'sep=~\nid~name~amount\n1~Zoë~12.50\n2~Smith, J~7.00\n'],
  ['every field quoted', '"id","name","amount"\n"1","Zoë","12.50"\n"2","Smith, J","7.00"\n'],
  ['a space after each comma', 'id, name, amount\n1, Zoë, 12.50\n2, "Smith, J", 7.00\n'],
  ['a space after each comma but before a quote', 'id, name, amount\n1, Zoë, 12.50\n2,"Smith, J", 7.00\n'],
  ['a title', `Sales report\n${CLEAN}`],
  ['titles and a blank line', `Sales, by name\nPrinted 2024-05-06\n\n${CLEAN}`],
  ['titles padded by a spreadsheet', `Sales report,,\n,,\n${CLEAN}`],
  ['blank lines', `\n\n${CLEAN.replaceAll('\n', '\n\n')}`],
  ['empty rows at the end', `${CLEAN},,\n,,\n`],
  ['empty columns at the end', CLEAN.replaceAll('\n', ',,\n')],
  ['a delimiter after each row but the header', CLEAN.replaceAll('0\n', '0,\n')],
  ['padded names', CLEAN.replace('id,name,amount', ' id ,name\u00A0,  amount')],
])('a file with %s gives the same table', async (_, content) => {
  const { types, rows } = await csv(content);
  expect({ types, rows }).toEqual(TABLE);
});

test.each([
  ['windows-1252', 'Müller', 'São Paulo', '5 €'],
  ['windows-1251', 'Иванов', 'Москва', 'Пётр'],
  ['windows-1250', 'Dvořák', 'Łódź', 'Plzeň'],
  ['windows-1253', 'Αθήνα', 'Νίκος', 'Πάτρα'],
  ['windows-1254', 'Işık', 'İstanbul', 'Çağrı'],
  ['koi8-r', 'Иванов', 'Москва', 'Сергей'],
  ['ibm866', 'Иванов', 'Москва', 'Сергей'],
  ['Shift_JIS', '東京都', 'さとう', 'カタカナ'],
  ['GB18030', '北京市', '中国人民', '上海的公司'],
  ['EUC-KR', '서울특별시', '김민수', '부산'],
])('%s is recognised, with a warning that it is a guess', async (encoding, ...words) => {
  const { rows, source } = await csv(iconv.encode(`id,word\n${words.map((word) => `1,${word}\n`).join('')}`, encoding));
  expect(rows.map(([, word]) => word)).toEqual(words);
  expect(source.warnings?.join()).toContain(`is read as ${encoding}`);
});

test('quotes hold delimiters, line breaks and quotes, and tell empty text from NULL', async () => {
  const { rows } = await csv('id,note\n1,"a,b;c"\n2,"two\r\nlines"\n3,"say ""hi"""\n4,""\n5,\n6,5" pipe\n');
  expect(rows.map(([, note]) => note)).toEqual(['a,b;c', 'two\r\nlines', 'say "hi"', '', null, '5" pipe']);
});

const BREAKS = ['\n', '\r\n', '\r'];
test.each(BREAKS.flatMap((inner) => BREAKS.map((ending) => [inner, ending])))(
  'a line break %j within the first row loses no row of a file whose lines end in %j',
  async (inner, ending) => {
    const content = [`id,"a${inner}b"`, '1,x', '2,y', ''].join(ending);
    expect((await csv(content)).rows.map(([id]) => id)).toEqual(['1', '2']);
    expect((await csv(content, { header: 'none' })).rows.map(([id]) => id)).toEqual(['id', '1', '2']);
  },
);

test('empty and repeated names are made distinct, and lose no column', async () => {
  const { names, rows } = await csv('id,,name,Name,name\n1,2,a,b,c\n');
  expect(names).toEqual(['id', 'column_2', 'name', 'Name_2', 'name_3']);
  expect(rows).toEqual([['1', '2', 'a', 'b', 'c']]);
});

test.each(['id;name\n', 'id;name', 'id;name\r\n\r\n'])(
  'the header %j with no rows gives its columns',
  async (content) => {
    expect(await csv(content)).toMatchObject({ names: ['id', 'name'], rows: [] });
  },
);

test('an empty file has only the columns that are pinned', async () => {
  await expect(csv('')).rejects.toThrow('"in.csv" is empty');
  expect(await csv('', { types: [{ column: 'id', type: 'INTEGER' }] })).toMatchObject({
    types: { id: 'INTEGER' },
    rows: [],
  });
});

test('an empty row inside the table is kept', async () => {
  expect((await csv('a,b\n1,x\n,\n2,y\n,\n')).rows).toEqual([
    ['1', 'x'],
    [null, null],
    ['2', 'y'],
  ]);
  expect((await csv('a\n1\n\n2\n\n')).rows).toEqual([['1'], [null], ['2']]);
});

describe('what was detected', () => {
  const content = iconv.encode('Umsätze\n\nTag;Betrag\n31.01.2024;1.234,50\n01.02.2024;7,00\n', 'windows-1252');

  test('is shown, and pinning it all changes nothing', async () => {
    const { source, rows } = await csv(content);
    expect(source.detected?.map(({ label, value }) => `${label}: ${value}`)).toEqual([
      'Format: CSV',
      'Encoding: windows-1252',
      'Delimiter: Semicolon',
      'Header: Line 3',
      'Number format: 1.234,5',
      'Date order: Day first',
    ]);
    const pinned = await csv(content, Object.assign({}, ...(source.detected ?? []).map(({ pin }) => pin)));
    expect(pinned.rows).toEqual(rows);
    expect(rows).toEqual([
      ['2024-01-31', '1234.50'],
      ['2024-02-01', '7.00'],
    ]);
    expect(pinned.source.warnings).toEqual([]);
  });

  test.each<[object, string | Uint8Array, unknown[][]]>([
    [{ encoding: 'windows-1251' }, Buffer.from('a,b\n1,caf\xE9\n', 'latin1'), [['1', 'cafй']]],
    [{ delimiter: ';' }, 'a,b;c\n1,x;2\n', [['1,x', '2']]],
    [
      { header: 'none' },
      '1,x\n2,y\n',
      [
        ['1', 'x'],
        ['2', 'y'],
      ],
    ],
    [{ skipLines: 1 }, 'p,q\na,b\n1,x\n', [['1', 'x']]],
    [{ skipFooter: 1 }, 'a,b\n1,x\n\nTotal\n\n', [['1', 'x']]],
    [{ quote: 'none' }, 'a,b\n1,"x\n', [['1', '"x']]],
    [{ quote: "'" }, "a,b\n1,'x,y'\n", [['1', 'x,y']]],
    [{ escape: 'backslash' }, 'a,b\n1,"x\\"y"\n', [['1', 'x"y']]],
    [
      { shortRows: 'fill' },
      'a,b\n1,x\n2\n',
      [
        ['1', 'x'],
        ['2', null],
      ],
    ],
    [
      { nullValues: ['NA'] },
      'a,b\nNA,x\n2,y\n',
      [
        [null, 'x'],
        ['2', 'y'],
      ],
    ],
    [{ trim: 'both' }, 'a,b\n1,x \n', [['1', 'x']]],
    [{ emptyText: 'null' }, 'a,b\n1,""\n', [['1', null]]],
    [{ emptyRows: 'skip' }, 'a,b\n,\n1,x\n', [['1', 'x']]],
  ])('can be overridden by %j', async (settings, text, rows) => {
    expect((await csv(text, settings)).rows).toEqual(rows);
  });
});

test.each<[string, string | Uint8Array, string]>([
  ['no header', '1,2024-01-01,x\n2,2024-01-02,y\n', 'line 1 looks like data, not like column names'],
  ['two likely delimiters', 'a,b;c\nd,e;f\n', 'could be split by a semicolon or by a comma. Set "delimiter".'],
  ['a header that is too short', 'a,b\n1,2,3\n4,5,6\n', 'line 2: the row has 3 fields, and the table has 2 columns'],
  [
    'damaged UTF-8',
    Buffer.concat([Buffer.from('a,b\n1,ééééé\n2,'), Buffer.from([0xff])]),
    'line 3: some bytes are not UTF-8',
  ],
  ['half a UTF-16 character', Buffer.from('\uFEFFa,b\n1,\uD83Dx\n', 'utf16le'), 'line 2: some bytes are not UTF-16LE'],
  ['gzip that is cut short', gzipSync(CLEAN).subarray(0, -12), 'its compressed data is cut short'],
  ['a web page in it', '<html><table></table></html>', 'is a web page or XML'],
  ['an old workbook in it', Buffer.from('d0cf11e0a1b11ae1', 'hex'), 'an old Excel file (.xls)'],
])('a file with %s is refused', async (_, content, message) => {
  await expect(csv(content)).rejects.toThrow(message);
});
