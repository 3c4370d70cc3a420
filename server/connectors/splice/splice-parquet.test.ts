import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { parquetReadObjects } from 'hyparquet';
import { afterAll, expect, test } from 'vitest';
import { openDuck } from '@/server/duckdb/duck';
import { lacksNulls, rowGroupsOf, spliceParquet, withColumns } from './splice-parquet';
import { readStruct, writeStruct } from './thrift';

const folder = mkdtempSync(path.join(tmpdir(), 'millrace-test-'));
const duck = await openDuck({ folders: [folder] });
afterAll(() => {
  duck.close();
  rmSync(folder, { recursive: true });
});

async function written(name, select) {
  const file = path.join(folder, name);
  await duck.run(`COPY (${select}) TO '${file}' (FORMAT parquet, ROW_GROUP_SIZE 2048)`);
  return file;
}
const numbers = (from, to) =>
  `SELECT i::INTEGER AS n, 'k' || i % 3 AS kind, nullif(i % 5000, 0)::INTEGER AS gap FROM range(${from}, ${to}) t(i)`;

test('a footer is written back byte for byte', async () => {
  const bytes = readFileSync(await written('footer.parquet', numbers(-40_000, 0)));
  const footer = bytes.subarray(-8 - bytes.readUInt32LE(bytes.length - 8), -8);
  expect(writeStruct(readStruct(footer)).equals(footer)).toBe(true);
});

test('row groups of two files become one that another reader opens, with the columns picked and renamed', async () => {
  const [first, second] = [
    await written('a.parquet', numbers(0, 6144)),
    await written('b.parquet', numbers(6144, 7000)),
  ];
  const groups = await rowGroupsOf([
    { file: first, fields: [0, 1, 2], rows: [2048, 6144] },
    { file: second, fields: [0, 1, 2] },
  ]);
  expect(groups.map((group) => [group.rows, lacksNulls(group, 2)])).toEqual([
    [2048, true],
    [2048, false],
    [856, true],
  ]);
  const out = path.join(folder, 'out.parquet');
  expect(
    await spliceParquet(
      groups.map((group) => withColumns(group, [1, 0])),
      ['вид', 'a.b'],
      out,
    ),
  ).toBe(4952);
  const expected = Array.from({ length: 4952 }, (_, at) => ({ вид: `k${(2048 + at) % 3}`, 'a.b': 2048 + at }));
  expect(await parquetReadObjects({ file: new Uint8Array(readFileSync(out)).buffer })).toEqual(expected);
  expect(await duck.rows(`FROM '${out}'`)).toEqual(expected);
});

test('a file with a nested column is left to be decoded', async () => {
  expect(
    await rowGroupsOf([{ file: await written('nested.parquet', 'SELECT [1] AS l, 2 AS n'), fields: [1] }]),
  ).toBeUndefined();
});
