// Files too long to be judged by their first rows.
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { afterAll, describe, expect, test } from 'vitest';
import { wholeScan } from '@/server/connectors/scan';
import { files } from '@/server/connectors/file';
import { openWorkspace } from './workspace';

const workspace = await openWorkspace();
afterAll(workspace.close);

const ROWS = 5500;
const PAD = 'x'.repeat(100);
const endingIn = (usual: string, last: string, rows = ROWS) => `pad,v\n${`${PAD},${usual}\n`.repeat(rows)}${last}`;

test.each([
  ['1', 'n/a', 'VARCHAR', '1', 'n/a'],
  ['1', '00501', 'VARCHAR', '1', '00501'],
  ['1', '2.25', 'DECIMAL(18,2)', '1.00', '2.25'],
  ['1', '123456789012345678901', 'DECIMAL(38,0)', '1', '123456789012345678901'],
  ['1.5', '0.0625', 'DECIMAL(18,4)', '1.5000', '0.0625'],
  ['', '7', 'BIGINT', null, '7'],
  ['true', 'NA', 'VARCHAR', 'true', 'NA'],
  ['2024-01-02', '2024-01-02 03:04:05', 'TIMESTAMP', '2024-01-02 00:00:00', '2024-01-02 03:04:05'],
  ['2024-01-02', '2023-02-29', 'VARCHAR', '2024-01-02', '2023-02-29'],
  ['2024-01-02 03:04:05', '2024-01-02 03:04:05+01', 'VARCHAR', '2024-01-02 03:04:05', '2024-01-02 03:04:05+01'],
  ['01/02/2024', '01/13/2024', 'DATE', '2024-01-02', '2024-01-13'],
  ['"1,234"', '"1,5"', 'DECIMAL(18,3)', '1.234', '1.500'],
])('after thousands of %j, %j makes the column %s', async (usual, last, type, first, final) => {
  const { types, rows } = await workspace.readAs('csv', endingIn(usual, `x,${last}\n`));
  expect([types.v, rows.length, rows[0]?.[1], rows.at(-1)?.[1]]).toEqual([type, ROWS + 1, first, final]);
});

test('a run starts over only when it has to, and never when it cannot', async () => {
  const reopens = async (last: string, context = {}) =>
    (await workspace.readAs('csv', endingIn('1', last), {}, context)).reopens;
  expect([
    await reopens('x,2\n'),
    await reopens('x, 2\n'),
    await reopens('x,y\n'),
    await reopens('x,y\n', { certain: true }),
  ]).toEqual([0, 0, 1, 0]);
});

test('dates that only a late row makes ambiguous are asked about', async () => {
  await expect(workspace.readAs('csv', endingIn('01/01/2024', 'x,01/02/2024\n'))).rejects.toThrow('Set "dateOrder"');
});

test('a late value in a column with no name is not lost', async () => {
  const { names, rows } = await workspace.readAs('csv', `${endingIn('1,', 'x,1,late\n').replace('v', 'v,')}`);
  expect([names, rows.at(-1)]).toEqual([
    ['pad', 'v', 'column_3'],
    ['x', '1', 'late'],
  ]);
});

test('a late accent decides the encoding', async () => {
  const { rows } = await workspace.readAs('csv', Buffer.from(endingIn('a', 'x,caf\xE9\n'), 'latin1'));
  expect(rows.at(-1)).toEqual(['x', 'café']);
});

test('long gzip is read where it lies, unless it is cut short', async () => {
  const packed = gzipSync(endingIn('1', 'x,2\n'));
  const { rows, select } = await workspace.readAs('csv.gz', packed);
  expect([rows.length, select.includes('in.csv.gz')]).toEqual([ROWS + 1, true]);
  await expect(workspace.readAs('csv.gz', packed.subarray(0, -9))).rejects.toThrow('cut short');
});

test('a pinned column is checked even in rows and columns that are not asked for', async () => {
  const path = workspace.save('pinned.csv', endingIn('1', 'dropped,oops\n'));
  const context = workspace.contextWith();
  const source = await files.source({ path, types: [{ column: 'v', type: 'BIGINT' }] }, context);
  const scan = wholeScan(source.columns.slice(0, 1));
  const parts = (await source.split(scan, context.signal)).map((partition) => ({ partition, file: '' }));
  const failing = workspace.duck.rows(`SELECT count(*) FROM (${source.select(scan, parts)}) WHERE pad <> 'dropped'`);
  await expect(failing.catch(source.explainError)).rejects.toThrow('line 5,502, column "v": "oops" does not fit');
});

test.each([0.25, 0.5, 0.9])('a file that threads check in parts shows a fault %d of the way down', async (share) => {
  const row = `"${'x'.repeat(5000)}\n",1\n`;
  const before = Math.round(7000 * share);
  const content = `pad,v\n${row.repeat(before)}x,1,\n${row.repeat(7000 - before)}`;
  await expect(workspace.readAs('csv', content)).rejects.toThrow(/the row has 3 fields/);
});

test('DuckDB reads any last lines just as our own parser does, or is not asked to', async () => {
  const piece = fc.constantFrom(
    ',',
    ',',
    '\n',
    '\n',
    '\r\n',
    '\r',
    '"',
    '""',
    '"a"',
    ' ',
    'a',
    '1',
    '-0',
    '1.50',
    '#',
    '\\',
    '\0',
    'é',
  );
  const cell = fc.array(piece, { maxLength: 2 }).map((pieces) => pieces.join(''));
  const lines = fc.array(
    fc.tuple(cell, cell).map((cells) => cells.join(',')),
    { minLength: 1, maxLength: 2 },
  );
  let inPlace = 0;
  await fc.assert(
    fc.asyncProperty(lines, fc.constantFrom('\n', '\r\n', '\r'), fc.boolean(), async (last, newline, ended) => {
      const content = endingIn('1', '').replaceAll('\n', newline) + last.join(newline) + (ended ? newline : '');
      // Only our own parser reads a file that starts with a blank line. Line numbers are then one more.
      const outcome = (blank: string) =>
        workspace.readAs('csv', blank + content).then(
          ({ types, rows, select }) => {
            if (select.includes('in.csv')) inPlace++;
            return [types, rows.length, rows.slice(ROWS)];
          },
          (error: Error) => error.message.replace(/line 5,\d+/, ''),
        );
      expect(await outcome('')).toEqual(await outcome(newline));
    }),
    { seed: 7, numRuns: Number(process.env.MILLRACE_TEST_RUNS ?? 25) },
  );
  expect(inPlace).toBeGreaterThan(2);
});

describe('in the editor', () => {
  const records = (last: string) => `${'{"id":1,"tags":{"a":1}}\n'.repeat(60_000)}${last}\n`;

  test('only the head of a long file is read, until all rows are asked for', async () => {
    const path = workspace.save('long.jsonl', records('{"id":2}'));
    const source = await files.source({ path }, workspace.contextWith({ purpose: 'edit' }));
    expect(source.fetch).toBeDefined();
    const { rows, reopens } = await workspace.read(path, {}, { purpose: 'edit' });
    expect([rows.length, rows.at(-1), reopens]).toEqual([60_001, ['2', null], 0]);
  });

  test('a key that first shows in the last record is then picked up', async () => {
    const { types, reopens } = await workspace.readAs('jsonl', records('{"tags":{"b":"x"}}'), {}, { purpose: 'edit' });
    expect([types.tags, reopens]).toEqual(['STRUCT(a BIGINT, b VARCHAR)', 1]);
  });
});
