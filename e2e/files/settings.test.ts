// In each format, a setting either has the effect that is written here, or is hidden by the form and refused.
import { readFileSync } from 'node:fs';
import { afterAll, describe, expect, test } from 'vitest';
import { formFieldsOf, isShown } from '@/lib/edit/form-fields';
import { FORMAT_LABELS } from '@/lib/nodes/file-fields';
import { fileRead } from '@/lib/nodes/file-read';
import { fileWrite } from '@/lib/nodes/file-write';
import { makeWorkbook, row, STYLE } from './make-workbook';
import { openWorkspace } from './workspace';
import { makeParquet, ZONED_NANOSECONDS } from './make-parquet';

const workspace = await openWorkspace();
afterAll(workspace.close);
const FORMATS = Object.keys(FORMAT_LABELS);

function shows(declaration, name, format) {
  const fields = formFieldsOf(declaration.settings);
  const field = fields.find((each) => each.name === name);
  return isShown(field, fields, { path: `a.${format}` });
}

/** A file of this format that has these rows of text under their header. */
async function fileOf(format, grid) {
  const [names, ...rows] = grid;
  const records = rows.map((cells) => JSON.stringify(Object.fromEntries(cells.map((cell, at) => [names[at], cell]))));
  const lines = (delimiter) =>
    grid.map((cells) => `${cells.map((cell) => (cell.includes(',') ? `"${cell}"` : cell)).join(delimiter)}\n`).join('');
  if (format === 'xlsx')
    return makeWorkbook({ Only: grid.map((cells) => row(...cells.map((cell) => cell || '<c/>'))).join('') });
  if (format !== 'parquet')
    return { csv: lines(','), tsv: lines('\t'), json: `[${records}]`, jsonl: records.join('\n') }[format];
  const values = rows.map((cells) => `(${cells.map((cell) => `'${cell}'`)})`);
  await workspace.write(`FROM (VALUES ${values}) AS made(${names})`, 'made.parquet');
  return readFileSync(workspace.at('made.parquet'));
}

const grid =
  (...rows) =>
  (format) =>
    fileOf(format, rows);
const one = (value) => grid(['a', 'b'], [value, 'y']);
const delimited = (text) => (format) => text.replaceAll(',', format === 'tsv' ? '\t' : ',');
const pin = (type, more) => ({ types: [{ column: 'a', type, ...more }] });
const NANOSECOND = Buffer.from([233, 3, 0, 0, 0, 0, 0, 0]);

// The setting, its value, the file, the first column as it is then read, and any other settings.
const READS = [
  [
    'sheet',
    'Two',
    () => makeWorkbook({ One: row('a', 'b') + row('x', 'y'), Two: row('a', 'b') + row('z', 'y') }),
    ['z'],
  ],
  ['recordsAt', 'two', () => '{"one": [{"a": "x"}], "two": [{"a": "z"}]}', ['z']],
  ['encoding', 'latin1', one('é'), ['Ã©']],
  ['delimiter', '#', delimited('a#b,c\nx#y,z\n'), ['x']],
  ['quote', "'", delimited("a,b\n'x',y\n"), ['x']],
  ['escape', 'backslash', delimited('a,b\n"x\\"",y\n'), ['x"']],
  ['skipLines', 1, grid(['a', 'b'], ['c', 'd'], ['x', 'y']), ['x']],
  ['header', 'none', one('x'), ['a', 'x']],
  ['skipFooter', 1, grid(['a', 'b'], ['x', 'y'], ['z', 'y']), ['x']],
  ['shortRows', 'fill', grid(['a', 'b'], ['x', 'y'], ['z']), ['x', 'z']],
  ['emptyRows', 'skip', grid(['a', 'b'], ['x', 'y'], ['', ''], ['z', 'y']), ['x', 'z']],
  ['emptyRows', 'keep', grid(['a', 'b'], ['x', 'y'], ['', '']), ['x', null]],
  ['numberFormat', '1.234,5', one('1.234'), ['1234.000'], pin('DECIMAL(9,3)')],
  ['dateOrder', 'mdy', one('01/02/2024'), ['2024-01-02'], pin('DATE')],
  ['firstYear', 1900, one('31/01/24'), ['1924-01-31'], pin('DATE', { dateOrder: 'dmy' })],
  ['nullValues', ['NA'], one('NA'), [null]],
  ['emptyText', 'null', delimited('a,b\n"",y\n'), [null]],
  ['trim', 'both', one(' x '), ['x']],
  ['nanoseconds', 'drop', () => makeParquet(ZONED_NANOSECONDS, [NANOSECOND]), ['1970-01-01 00:00:00.000001+00']],
  ['types', pin('DECIMAL(2,1)').types, one('7'), ['7.0']],
  ['types', pin('INTEGER', { numberFormat: '1.234,5' }).types, one('1.234'), ['1234']],
  ['types', pin('DATE', { dateOrder: 'mdy' }).types, one('01/02/2024'), ['2024-01-02']],
  ['types', pin('DATE', { dateFormat: '%Y%d%m' }).types, one('20240102'), ['2024-02-01']],
];

// The setting, its value, and a test of the file that is written.
const WRITES = [
  ['delimiter', ';', async (name) => expect(readFileSync(workspace.at(name), 'utf8')).toBe('a;b\n=x;y\n')],
  ['forSpreadsheet', true, async (name) => expect(readFileSync(workspace.at(name), 'utf8')).toContain("'=x")],
  ['sheet', 'R&D', async (name) => expect((await workspace.read(name, { sheet: 'R&D' })).rows).toEqual([['=x', 'y']])],
  ['partitionBy', ['b'], async (name) => expect((await workspace.read(`${name}/b=y`)).rows[0][0]).toBe('=x')],
];

test('no setting is left out here, but those that have tests of their own', () => {
  const lacking = ({ settings }, cases) =>
    Object.keys(settings.shape).filter((name) => !cases.some(([each]) => each === name));
  expect(lacking(fileRead, READS)).toEqual([
    'path',
    'format',
    'onlyNewFiles',
    'changedFiles',
    'cursorColumn',
    'lookBack',
  ]);
  expect(lacking(fileWrite, WRITES)).toEqual(['path', 'format', 'warnOnReplace']);
});

describe.each(FORMATS)('in %s', (format) => {
  const refusal = (name) => `"${name}" has no effect when "format" is ${format}.`;

  test.each(READS)('reading with %s %j', async (name, value, content, expected, others = {}) => {
    const first = async (file, settings) =>
      (await workspace.readAs(format, await file(format), settings)).rows.map(([cell]) => cell);
    if (!shows(fileRead, name, format))
      return expect(first(one('x'), { [name]: value })).rejects.toThrow(refusal(name));
    expect(await first(content, { ...others, [name]: value })).toEqual(expected);
    expect(await first(content, others).catch(() => 'refused')).not.toEqual(expected);
  });

  test.each(WRITES)('writing with %s %j', async (name, value, check) => {
    const writing = workspace.write("SELECT '=x' AS a, 'y' AS b", `${name}.${format}`, { [name]: value });
    if (!shows(fileWrite, name, format)) return expect(writing).rejects.toThrow(refusal(name));
    await writing;
    await check(`${name}.${format}`);
  });

  test('the format that is set counts for more than the name', async () => {
    const name = format === 'jsonl' ? 'misnamed.csv' : 'misnamed.jsonl';
    await workspace.write("SELECT 'x' AS a, 'y' AS b UNION ALL SELECT 'z', 'y'", name, { format });
    const start = { csv: 'a,b', tsv: 'a\tb', json: '[\n{', jsonl: '{"a', parquet: 'PAR', xlsx: 'PK\x03' }[format];
    expect(readFileSync(workspace.at(name), 'latin1').slice(0, 3)).toBe(start);
    expect((await workspace.read(name, { format })).rows.map(([cell]) => cell)).toEqual(['x', 'z']);
  });
});

test.each([
  [pin('DATE', { numberFormat: '1.234,5' }), 'which is pinned as DATE'],
  [pin('text', { dateFormat: '%Y' }), 'which is pinned as VARCHAR'],
  [pin('int', { dateOrder: 'dmy' }), 'which is pinned as INTEGER'],
])('a pin with a format that its type has no use for is refused: %j', async (settings, message) => {
  await expect(workspace.readAs('csv', 'a,b\n,y\n', settings)).rejects.toThrow(message);
});

test.each(['json', 'parquet'])('in %s, a format that no pinned text takes gets a warning', async (format) => {
  const content = await one('')(format);
  const idle = async (pinned) => {
    const settings = { numberFormat: '1.234,5', dateOrder: 'dmy', firstYear: 1900, ...pinned };
    const { source } = await workspace.readAs(format, content, settings);
    return source.warnings.map((warning) => /^"(\w+)" has no effect here/.exec(warning)[1]);
  };
  expect(await idle({})).toEqual(['numberFormat', 'dateOrder', 'firstYear']);
  expect(await idle(pin('DATE'))).toEqual(['numberFormat']);
  expect(await idle(pin('INTEGER'))).toEqual(['dateOrder', 'firstYear']);
});

test("a pin's own format leaves Parquet's numbers and dates alone, and gets a warning", async () => {
  await workspace.write("SELECT 1.234::DOUBLE AS n, DATE '2024-01-02' AS day", 'typed.parquet');
  const { rows, source } = await workspace.read('typed.parquet', {
    types: [
      { column: 'n', type: 'DECIMAL(9,3)', numberFormat: '1.234,5' },
      { column: 'day', type: 'TIMESTAMP', dateFormat: '%Y-%d-%m' },
    ],
  });
  expect(rows).toEqual([['1.234', '2024-01-02 00:00:00']]);
  expect(source.warnings).toEqual([
    '"numberFormat" has no effect here: the pinned column "n" holds no text.',
    '"dateFormat" has no effect here: the pinned column "day" holds no text.',
  ]);
});

test("a format that would swap the day and month of a sheet's own dates is refused", async () => {
  const read = async (...cells) =>
    workspace.readAs(
      'xlsx',
      await makeWorkbook({ Only: ['a', ...cells].map((cell) => row(cell)).join('') }),
      pin('DATE', { dateFormat: '%Y-%d-%m' }),
    );
  expect((await read('2024-01-02')).rows).toEqual([['2024-02-01']]);
  await expect(read('2024-01-02', `<c s="${STYLE.date}"><v>45293</v></c>`)).rejects.toThrow('"a" is not all text');
});
