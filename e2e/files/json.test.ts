import { gzipSync } from 'node:zlib';
import { afterAll, expect, test } from 'vitest';
import { openWorkspace } from './workspace';

const workspace = await openWorkspace();
afterAll(workspace.close);
const json = (content: string | Uint8Array, settings = {}) => workspace.readAs('json', content, settings);
const RECORDS = [
  { id: 1, name: 'Zoë' },
  { name: 'a\n"b"', id: 2 },
];
const LINES = RECORDS.map((record) => `${JSON.stringify(record)}\r\n`).join('\n');

test.each<[string, string | Uint8Array, object?]>([
  ['a list', JSON.stringify(RECORDS)],
  ['an indented list with a BOM', `\uFEFF${JSON.stringify(RECORDS, null, 2)}`],
  ['lines', LINES],
  ['gzipped lines', gzipSync(LINES)],
  ['UTF-16', Buffer.from(`\uFEFF${LINES}`, 'utf16le')],
  ['indented objects in a row', RECORDS.map((record) => JSON.stringify(record, null, 2)).join('\n')],
  [
    'a list inside an object',
    JSON.stringify({ skip: [{ items: 1 }], data: { items: RECORDS }, more: 1 }),
    { recordsAt: 'data.items' },
  ],
  [
    'a list in each of several objects',
    RECORDS.map((record) =>
      JSON.stringify({ data: { items: [record], next: '"}}' }, more: [{ items: [1.5, null] }, 'x'.repeat(70_000)] }),
    ).join('\n'),
    { recordsAt: 'data.items' },
  ],
])('%s is read', async (_, content, settings) => {
  expect(await json(content, settings)).toMatchObject({
    types: { id: 'BIGINT', name: 'VARCHAR' },
    rows: [
      ['1', 'Zoë'],
      ['2', 'a\n"b"'],
    ],
  });
});

test.each([
  ['123456789012345678901, 1', 'DECIMAL(38,0)', ['123456789012345678901', '1']],
  ['12345678901234567.89, null', 'DECIMAL(38,2)', ['12345678901234567.89', null]],
  ['1.234, 2.345', 'DECIMAL(18,3)', ['1.234', '2.345']],
  ['1e21, 1E-7', 'DOUBLE', ['1e+21', '1e-07']],
  ['"1", "", "true"', 'VARCHAR', ['1', '', 'true']],
  ['1, "00501"', 'VARCHAR', ['1', '00501']],
  ['1, true', 'VARCHAR', ['1', 'true']],
  ['true, false', 'BOOLEAN', ['true', 'false']],
  ['"2024-05-06T01:00:00+02:00"', 'TIMESTAMP WITH TIME ZONE', ['2024-05-05 23:00:00+00']],
  ['"01/02/2024"', 'VARCHAR', ['01/02/2024']],
  ['[1, null], [], [12345678901234567.89]', 'DECIMAL(38,2)[]', ['[1.00, NULL]', '[]', '[12345678901234567.89]']],
  [
    '{"a": {"b": [true]}}, {"c": "x 1"}',
    'STRUCT(a STRUCT(b BOOLEAN[]), c VARCHAR)',
    ["{'a': {'b': [true]}, 'c': NULL}", "{'a': NULL, 'c': x 1}"],
  ],
  ['[1e2, 0.5]', 'DOUBLE[]', ['[100.0, 0.5]']],
  ['[1,{"a": 1.10}]', 'JSON', ['[1,{"a": 1.10}]']],
  ['{"a": 1, "A": 2}', 'JSON', ['{"a": 1, "A": 2}']],
  ['{"a": 1}, "x"', 'VARCHAR', ['{"a": 1}', 'x']],
])('the values %s are %s', async (values, type, expected) => {
  const records = values.split(/, (?![^[{]*[\]}])/).map((value) => `{"k":0,"v":${value}}`);
  const { types, rows } = await json(`[${records.join()}]`);
  expect([types.v, rows.map(([, value]) => value)]).toEqual([type, expected]);
});

test('keys that differ only in case, or come late, each get a column', async () => {
  expect(await json('[{"a":1},{"A":2,"b":3}]')).toMatchObject({
    names: ['a', 'A_2', 'b'],
    rows: [
      ['1', null, null],
      [null, '2', '3'],
    ],
  });
});

test('keys that differ only in case keep their columns from file to file, or are refused', async () => {
  workspace.save('cased/1.json', '{"t":1,"T":2}');
  workspace.save('cased/2.json', '{"T":4,"t":3}');
  expect((await workspace.read('cased')).rows.flat()).toEqual(['1', '2', '3', '4']);
  workspace.save('cased/1.json', '{"t":1}');
  await expect(workspace.read('cased')).rejects.toThrow('"cased/2.json" has two columns that could each be "t"');
});

test('a pinned structure does not drop a key', async () => {
  const types = [{ column: 'v', type: 'STRUCT(a INTEGER, b INTEGER)' }];
  expect((await json('[{"v":{"b":1,"c":null}}]', { types })).rows).toEqual([["{'a': NULL, 'b': 1}"]]);
  await expect(json('[{"v":{"a":1,"c":1}}]', { types })).rejects.toThrow('does not fit the pinned type');
});

test.each([
  ['[\n{"a":1},\n{"a":}\n]', 'line 3, column "a": at character 6, the JSON has `}` where a value should be.'],
  ['[{"a":1},{"a":2}', 'the file ends before the list does'],
  ['[{"a":1},\n]', 'line 2: there is a comma with no record after it'],
  ['[{"a":1},,{"a":2}]', 'there is a comma with no record after it'],
  ['[{"a":1,"a":2}]', 'line 1: at character 11, the key "a" comes twice'],
  ['[{"a":"\\ud800"}]', 'column "a": at character 14, a string has half of a surrogate pair'],
])('%j is refused', async (content, message) => {
  await expect(json(content)).rejects.toThrow(message);
});

test('a decimal comma is for the text of a pinned column, and changes no number', async () => {
  const settings = { numberFormat: '1.234,5', types: [{ column: 'a', type: 'DECIMAL(9,3)' }] };
  expect((await json('[{"a":1.234,"b":1.234,"c":1.5},{"a":"1.234","b":2,"c":"x"}]', settings)).rows).toEqual([
    ['1.234', '1.234', '1.5'],
    ['1234.000', '2.000', 'x'],
  ]);
});

test('a wrong way to the records is refused', async () => {
  await expect(json('{"items":[]}', { recordsAt: 'item' })).rejects.toThrow(
    'there is no key "item". Did you mean "items"?',
  );
  await expect(json('{"items":[1]}\n{"error":1}', { recordsAt: 'items' })).rejects.toThrow('line 2: there is no key');
  await expect(json('{"items":[1],"next":', { recordsAt: 'items' })).rejects.toThrow('ends before the object does');
});
