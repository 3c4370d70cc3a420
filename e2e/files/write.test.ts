import { chmodSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { promisify } from 'node:util';
import { gunzipSync } from 'node:zlib';
import { afterAll, describe, expect, test } from 'vitest';
import yauzl, { type Entry, type Options, type ZipFile } from 'yauzl';
import { openWorkspace } from './workspace';

const workspace = await openWorkspace();
afterAll(workspace.close);
const { at, read, write } = workspace;

async function written(select: string, name: string, settings = {}) {
  await write(select, name, settings);
  return readFileSync(at(name), 'utf8');
}

async function sheetXml(select: string) {
  await write(select, 'out.xlsx');
  const zip = await promisify<string, Options, ZipFile>(yauzl.open)(at('out.xlsx'), { autoClose: false });
  const entry = await new Promise<Entry>((resolve) =>
    zip.on('entry', (each: Entry) => each.fileName.endsWith('sheet1.xml') && resolve(each)),
  );
  const xml = await text(await promisify(zip.openReadStream.bind(zip, entry))());
  zip.close();
  return xml;
}

const ROWS = `FROM (VALUES (1, 'a,"b"', 12345678901234567.89, [1, NULL]), (2, '', NULL, NULL)) t(id, "the, text", amount, list)`;
const FORMULAS = `SELECT unnest(['=1+1', '+1', '-1', '@A1', 'a=b']) AS "=v", -1 AS n`;

test('text formats are spelled exactly', async () => {
  const csv = 'id,"the, text",amount,list\n1,"a,""b""",12345678901234567.89,"[1,null]"\n2,"",,\n';
  const records = [
    '{"id":1,"the, text":"a,\\"b\\"","amount":12345678901234567.89,"list":[1,null]}',
    '{"id":2,"the, text":"","amount":null,"list":null}',
  ];
  expect(await written(ROWS, 'out.csv')).toBe(csv);
  expect(await written(ROWS, 'out.jsonl')).toBe(`${records.join('\n')}\n`);
  expect(await written(ROWS, 'out.json')).toBe(`[\n${records.join(',\n')}\n]\n`);
  expect(await written("SELECT 1 AS a, 'x,y' AS b", 'out.tsv')).toBe('a\tb\n1\tx,y\n');
  await write(ROWS, 'out.csv.gz');
  expect(gunzipSync(readFileSync(at('out.csv.gz'))).toString()).toBe(csv);
});

test('no rows still make a file', async () => {
  const none = 'SELECT 1 AS a WHERE false';
  expect([
    await written(none, 'out.csv'),
    await written(none, 'out.jsonl'),
    JSON.parse(await written(none, 'out.json')),
  ]).toEqual(['a\n', '', []]);
  for (const name of ['out.xlsx', 'out.parquet']) {
    await write(none, name);
    expect(await read(name)).toMatchObject({ names: ['a'], rows: [] });
  }
});

describe('text that a spreadsheet would run', () => {
  test('is exact in plain CSV', async () => {
    expect(await written(FORMULAS, 'out.csv')).toBe('=v,n\n=1+1,-1\n+1,-1\n-1,-1\n@A1,-1\na=b,-1\n');
  });

  test('is marked in CSV for a spreadsheet, as are long numbers', async () => {
    const settings = { forSpreadsheet: true };
    expect(await written(FORMULAS, 'out.csv', settings)).toBe(
      `\uFEFF'=v,n\n"'=1+1",-1\n"'+1",-1\n"'-1",-1\n"'@A1",-1\n"a=b",-1\n`,
    );
    expect(await written('SELECT 1234567890123456 AS a, 123456789012345 AS b', 'out.csv', settings)).toContain(
      "\n'1234567890123456,123456789012345\n",
    );
  });

  test('is text in a workbook', async () => {
    const xml = await sheetXml(FORMULAS);
    for (const value of ['=v', '=1+1', '+1', '-1', '@A1'])
      expect(xml).toContain(`t="inlineStr"><is><t xml:space="preserve">${value}</t>`);
    expect(xml).not.toContain('<f');
  });
});

describe("past Excel's limits", () => {
  test('numbers and dates are text', async () => {
    const xml = await sheetXml(
      "SELECT 1234567890123456 AS a, 123456789012345 AS b, DATE '1899-12-31' AS c, DATE '2024-02-29' AS d",
    );
    const cells = [...xml.matchAll(/<(t|v)\b[^>]*>([^<]+)/g)].slice(4).map(([, kind, value]) => `${kind} ${value}`);
    expect(cells).toEqual(['t 1234567890123456', 'v 123456789012345', 't 1899-12-31', 'v 45351']);
  });

  test('rows and text are refused', async () => {
    await expect(write('SELECT NULL::BOOLEAN AS a FROM range(1048576)', 'long.xlsx')).rejects.toThrow(
      'A sheet holds 1,048,575 rows',
    );
    await expect(write("SELECT repeat('x', 32768) AS a", 'long.xlsx')).rejects.toThrow(
      'more than 32,767 characters in "a"',
    );
    expect(readdirSync(at('.'))).not.toContain('long.xlsx');
  });
});

test('what a format cannot hold is kept another way, or refused', async () => {
  await write(`SELECT ${'9'.repeat(38)}::HUGEINT AS a`, 'out.parquet');
  expect((await read('out.parquet')).rows).toEqual([['9'.repeat(38)]]);
  await expect(write(`SELECT 1${'0'.repeat(38)}::HUGEINT AS a`, 'out.parquet')).rejects.toThrow(
    'a number of 39 digits',
  );
  await expect(write("SELECT ['nan'::DOUBLE] AS a", 'out.json')).rejects.toThrow('NaN or infinity in "a"');
  await expect(write('SELECT 1 AS a', 'out.docx')).rejects.toThrow('does not tell the format');
});

test('Parquet keeps an infinite timestamp of any precision', async () => {
  await write("SELECT 'infinity'::TIMESTAMP_S AS a, '-infinity'::TIMESTAMP_MS AS b", 'out.parquet');
  expect((await read('out.parquet')).rows).toEqual([['infinity', '-infinity']]);
});

test('Parquet keeps the sign of zero', async () => {
  await write("SELECT ['0.0', '-0.0'][1 + range % 2]::DOUBLE AS a FROM range(1000)", 'out.parquet');
  expect((await read('out.parquet')).rows.slice(0, 2)).toEqual([['0.0'], ['-0.0']]);
});

test('the old file stays until the new one is whole, and passes on its permissions', async () => {
  chmodSync(at(workspace.save('whole/out.csv', 'old')), 0o600);
  await expect(
    write("SELECT CASE WHEN range < 9999 THEN 1 ELSE error('late') END AS a FROM range(10000)", 'whole/out.csv'),
  ).rejects.toThrow('Late');
  await (await workspace.stage('SELECT 1 AS a', 'whole/out.csv')).discard();
  expect([readdirSync(at('whole')), readFileSync(at('whole/out.csv'), 'utf8')]).toEqual([['out.csv'], 'old']);
  expect(await written('SELECT 1 AS a', 'whole/out.csv')).toBe('a\n1\n');
  expect(statSync(at('whole/out.csv')).mode & 0o777).toBe(0o600);
});

test('a copy that was removed while it waited does not pass for published', async () => {
  workspace.save('tidied/out.csv', 'old');
  const { id, load, chunks } = await workspace.stage('SELECT 1 AS a', 'tidied/out.csv');
  rmSync(at(`tidied/.millrace-${id}.new`));
  await expect(load.publish(chunks)).rejects.toThrow('The unfinished copy of "tidied/out.csv" was changed or removed.');
});

describe('a partitioned folder', () => {
  const select = "FROM (VALUES (1, 2023, '../x'), (2, 2024, NULL), (3, 2024, 'a b')) t(n, year, city)";

  test.each(['parquet', 'csv', 'jsonl', 'xlsx'])('of %s replaces the last one, and reads back', async (format) => {
    const settings = { format, partitionBy: ['year', 'city'] };
    await write("SELECT 0 AS n, 1999 AS year, 'old' AS city", format, settings);
    await write(select, format, settings);
    expect(readdirSync(at(format))).toEqual(['year=2023', 'year=2024']);
    expect(readdirSync(at(`${format}/year=2023`))).toEqual(['city=..%2Fx']);
    expect((await read(format)).rows).toEqual([
      ['1', '2023', '../x'],
      ['2', '2024', null],
      ['3', '2024', 'a b'],
    ]);
  });

  test('never replaces a folder of other things', async () => {
    workspace.save('mine/thesis.txt', 'years of work');
    await expect(write(select, 'mine', { partitionBy: ['year'] })).rejects.toThrow(
      'holds "thesis.txt", which is not a partition',
    );
  });
});
