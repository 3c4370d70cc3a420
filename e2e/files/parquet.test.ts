import { mkdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { files } from '@/server/connectors/file';
import { wholeScan } from '@/server/connectors/scan';
import { DECIMAL_50, HADOOP_LZ4, INT96, makeParquet, ZONED_NANOSECONDS } from './make-parquet';
import { openWorkspace } from './workspace';

const workspace = await openWorkspace();
afterAll(workspace.close);

async function save(name: string, select: string) {
  mkdirSync(path.dirname(workspace.at(name)), { recursive: true });
  await workspace.duck.run(`COPY (${select}) TO '${workspace.at(name)}' (FORMAT parquet)`);
  return name;
}

function int64(value: bigint) {
  const bytes = Buffer.alloc(8);
  bytes.writeBigInt64LE(value);
  return bytes;
}

/** Nanoseconds of the day, and the Julian day. */
const int96 = (nanos: bigint, day: number) => Buffer.concat([int64(nanos), int64(BigInt(day)).subarray(0, 4)]);
const EPOCH_DAY = 2_440_588;

test('a large file is cut into partitions of about a million rows, which hold each row once', async () => {
  const name = await save('large.parquet', 'SELECT range::INTEGER AS n, 0 AS file_row_number FROM range(2500000)');
  const context = workspace.contextWith();
  const source = await files.source({ path: name }, context);
  const scan = wholeScan(source.columns);
  const seen = [];
  for (const partition of await source.split(scan, context.signal)) {
    const [row] = await workspace.textOf(
      `SELECT count(*), min(n), max(n) FROM (${source.select(scan, [{ partition, file: '' }])})`,
    );
    seen.push([partition.rows, ...(row ?? []).map(Number)]);
  }
  expect(seen).toEqual([
    [983_040, 983_040, 0, 983_039],
    [983_040, 983_040, 983_040, 1_966_079],
    [533_920, 533_920, 1_966_080, 2_499_999],
  ]);
});

test('files whose types differ are read in a type that holds every value', async () => {
  await save('mixed/1.parquet', "SELECT 9007199254740993 AS n, 1 AS code, DATE '2024-01-02' AS at");
  await save(
    'mixed/2.parquet',
    "SELECT TIMESTAMP '2024-01-02 03:04:05' AS at, 0.5::DOUBLE AS N, '007' AS code, true AS extra",
  );
  const { types, rows, source } = await workspace.read('mixed');
  expect(types).toEqual({ n: 'DECIMAL(18,1)', code: 'VARCHAR', at: 'TIMESTAMP', extra: 'BOOLEAN' });
  expect(rows).toEqual([
    ['9007199254740993.0', '1', '2024-01-02 00:00:00', null],
    ['0.5', '007', '2024-01-02 03:04:05', 'true'],
  ]);
  expect(source.warnings).toContain('"n" is BIGINT in some files and DOUBLE in others, and is read as DECIMAL(18,1).');
});

test('a decimal comma is for text, and changes no number', async () => {
  await save('comma/1.parquet', 'SELECT 1.234::DOUBLE AS mixed, 1.234::DOUBLE AS pinned, 1.234 AS half, 1.234 AS key');
  await save('comma/key=1,5/2.parquet', "SELECT 2.345 AS mixed, 2.345::DOUBLE AS pinned, '2.345,5' AS half");
  const types = ['pinned', 'half'].map((column) => ({ column, type: 'DECIMAL(9,3)' }));
  expect((await workspace.read('comma', { numberFormat: '1.234,5', types })).rows).toEqual([
    ['1.234', '1.234', '1.234', '1.234'],
    ['2.345', '2.345', '2345.500', '1.500'],
  ]);
});

test('structures that differ are refused', async () => {
  await save('nested/1.parquet', 'SELECT {a: 1} AS v');
  await save('nested/2.parquet', 'SELECT {b: 1} AS v');
  await expect(workspace.read('nested')).rejects.toThrow(
    '"v" is STRUCT(a INTEGER) in "nested/1.parquet" and STRUCT(b INTEGER) in',
  );
  const types = [{ column: 'v', type: 'STRUCT(a INT, b INT)' }];
  expect((await workspace.read('nested', { types })).rows).toEqual([["{'a': 1, 'b': NULL}"], ["{'a': NULL, 'b': 1}"]]);
});

test('a pinned type converts exactly, or makes a bad row', async () => {
  const name = await save(
    'pins.parquet',
    "FROM (VALUES (1.0, 'Zoë'::VARCHAR), (2.5, 'b')) t(n, s) SELECT n, encode(s) AS s",
  );
  const types = [
    { column: 'n', type: 'INTEGER' },
    { column: 's', type: 'VARCHAR' },
  ];
  await expect(workspace.read(name, { types })).rejects.toThrow(
    '"pins.parquet", row 2, column "n": "2.5" does not fit',
  );
  const { rows, rejects } = await workspace.read(name, { types }, { wantsRejects: true });
  expect([rows, rejects.map(([, line]) => line)]).toEqual([[['1', 'Zoë']], ['2']]);
});

test.each([
  ['zoned', (nanos: bigint) => makeParquet(ZONED_NANOSECONDS, [int64(nanos)]), '1970-01-01 00:00:01.000002+00'],
  ['INT96', (nanos: bigint) => makeParquet(INT96, [int96(nanos, EPOCH_DAY)]), '1970-01-01 00:00:01.000002'],
])('nanoseconds of a %s timestamp are dropped only when that is asked for', async (_, make, value) => {
  expect((await workspace.readAs('parquet', make(1_000_002_000n))).rows).toEqual([[value]]);
  await expect(workspace.readAs('parquet', make(1_000_002_003n))).rejects.toThrow('column "v" has nanoseconds');
  expect((await workspace.readAs('parquet', make(1_000_002_003n), { nanoseconds: 'drop' })).rows).toEqual([[value]]);
});

test.each([
  [
    'an INT96 that overflowed',
    makeParquet(INT96, [int96(0n, EPOCH_DAY), int96(0n, -105_862_232)]),
    'row 2, column "v": an INT96 timestamp is outside',
  ],
  [
    'decimals of 50 digits',
    makeParquet(DECIMAL_50, [Buffer.alloc(21, 1)]),
    'column "v" has decimals of more than 38 digits',
  ],
  ["Hadoop's LZ4", makeParquet({ 1: 2 }, [int64(1n)], HADOOP_LZ4), `"in.parquet" is compressed with Hadoop's LZ4`],
  ['nothing in it', '', '"in.parquet" is cut short, or is not Parquet'],
])('a file with %s is refused', async (_, content, message) => {
  await expect(workspace.readAs('parquet', content)).rejects.toThrow(message);
});

test('a file that is cut short is named', async () => {
  const whole = readFileSync(workspace.at(await save('cut/1.parquet', 'SELECT 1 AS a')));
  workspace.save('cut/2.parquet', whole.subarray(0, -10));
  await expect(workspace.read('cut')).rejects.toThrow('"cut/2.parquet" is cut short');
});
