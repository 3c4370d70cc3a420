import { gzipSync } from 'node:zlib';
import { afterAll, expect, test } from 'vitest';
import { MAX_COLUMNS, MAX_JSON_DEPTH, MAX_LINE_BYTES } from '@/lib/file-limits';
import { makeWorkbook, row } from './make-workbook';
import { openWorkspace } from './workspace';

const workspace = await openWorkspace();
afterAll(workspace.close);
const { readAs } = workspace;

/** Four gibibytes of one letter after the text, so that a reader that went on to the end would not finish. */
function endless(start: string) {
  const block = gzipSync(Buffer.alloc(2 ** 22, 'x'));
  return Buffer.concat([gzipSync(start), ...Array<Buffer>(1024).fill(block)]);
}

test.each([
  ['csv.gz', 'a,b\n1,', 'line 2 is longer than 8 MiB'],
  ['csv.gz', 'a,b\n1,"', 'line 2 is longer than 8 MiB'],
  ['jsonl.gz', '{"a":1}\n{"a":"', 'line 2: a record is longer than 8 MiB'],
])('an endless line of %s after %j is refused', async (extension, start, message) => {
  await expect(readAs(extension, endless(start))).rejects.toThrow(message);
});

test('a line just within the limit is read', async () => {
  const { rows } = await readAs('csv', `a,b\n1,${'x'.repeat(MAX_LINE_BYTES - 2)}\n2,y\n`);
  expect(rows.map(([, text]) => text?.length)).toEqual([MAX_LINE_BYTES - 2, 1]);
});

test.each(['csv', 'jsonl'])('a thousand columns of %s are read and written within the usual memory', async (format) => {
  const names = Array.from({ length: 1000 }, (_, index) => `q${index}`);
  const values = names.map((_, index) => (index % 2 ? 'text' : index));
  const record = Object.fromEntries(names.map((name, index) => [name, values[index]]));
  const { select, rows } = await readAs(
    format,
    format === 'csv' ? `${names.join()}\n${values.join()}\n` : JSON.stringify(record),
  );
  expect(rows).toEqual([values.map(String)]);
  await workspace.write(select, 'wide.parquet');
});

test('columns are limited in every format', async () => {
  const names = Array.from({ length: MAX_COLUMNS + 1 }, (_, index) => `c${index}`);
  const message = 'has more than 4,096 columns';
  await expect(readAs('csv', `${names.join()}\n`)).rejects.toThrow(message);
  await expect(readAs('json', JSON.stringify(names.map((name) => ({ [name]: 1 }))))).rejects.toThrow(message);
  await expect(readAs('xlsx', await makeWorkbook({ One: row('<c r="FAO1"><v>1</v></c>') }))).rejects.toThrow(message);
});

test('JSON is read to the limit of its depth, and no further', async () => {
  const nested = (depth: number) => `{"a":${'['.repeat(depth - 1)}1${']'.repeat(depth - 1)}}`;
  expect((await readAs('json', nested(MAX_JSON_DEPTH))).rows).toEqual([[nested(MAX_JSON_DEPTH).slice(5, -1)]]);
  for (const depth of [MAX_JSON_DEPTH + 1, 100_000])
    await expect(readAs('json', nested(depth))).rejects.toThrow('nested more than 64 deep');
});

test('a workbook is held to the size that it declares, and that to the limit', async () => {
  const declaring = async (bytes: number) => {
    const zip = await makeWorkbook({ One: row('a'.repeat(1000)), Two: '', Three: '' });
    // In the zip's directory, an entry's unpacked size stands 22 bytes before its name.
    for (const id of [0, 1, 2]) zip.writeUInt32LE(bytes, zip.lastIndexOf(`xl/sheet${id}.xml`) - 22);
    return readAs('xlsx', zip);
  };
  await expect(declaring(3 * 2 ** 30)).rejects.toThrow('unpacks to more than 8 GiB');
  await expect(declaring(100)).rejects.toThrow('is damaged');
});

test('a row of a sheet is limited like a line', async () => {
  const workbook = await makeWorkbook({ One: row('x'.repeat(MAX_LINE_BYTES + 2 ** 17)) });
  await expect(readAs('xlsx', workbook)).rejects.toThrow('a row or a text of more than 8 MiB');
});
