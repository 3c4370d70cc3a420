import { afterAll, expect, test } from 'vitest';
import { openWorkspace } from './workspace';

const workspace = await openWorkspace();
afterAll(workspace.close);
const types = [{ column: 'id', type: 'INTEGER' }];

test.each([
  [
    '2,b,c',
    'line 4: the row has 3 fields, and the table has 2 columns. Put quotes around text that holds the delimiter (column 3 is one too many), or connect the rejects output.',
  ],
  ['2,b,', 'line 4: the row has 3 fields'],
  ['2', 'line 4, column "name": the row has 1 field, and the table has 2 columns. Set "shortRows"'],
  ['2,"b', 'line 4: the quote that opens column 2 is never closed.'],
  ['2,"b" "c"', 'line 4: the quote that opens column 2 closes before the field ends.'],
  ['two,b', 'line 4, column "id": "two" does not fit the pinned type INTEGER.'],
])('the row %s stops the run', async (row, message) => {
  await expect(workspace.readAs('csv', `id,name\n1,"two\nlines"\n${row}\n3,c\n`, { types })).rejects.toThrow(
    `"in.csv", ${message}`,
  );
});

test('with the rejects output connected, each row goes one way or the other', async () => {
  const content = 'id,name\n1,a\n2,b,c\n3,"open\n4,d\nfive,e\n6,"f"\n';
  const { rows, rejects, source } = await workspace.readAs('csv', content, { types }, { wantsRejects: true });
  expect(rows).toEqual([
    ['1', 'a'],
    ['4', 'd'],
    ['6', 'f'],
  ]);
  expect(source.rejects?.columns.map(({ name }) => name)).toEqual(['file', 'line', 'column', 'text', 'reason']);
  expect(rejects).toEqual([
    ['in.csv', '3', null, '2,b,c', 'The row has 3 fields, and the table has 2 columns.'],
    ['in.csv', '4', null, '3,"open', 'The quote that opens column 2 is never closed.'],
    ['in.csv', '6', 'id', '{"id":"five","name":"e"}', '"five" does not fit the pinned type INTEGER.'],
  ]);
});

test('a clean file has no rejects', async () => {
  expect(await workspace.readAs('csv', 'id\n1\n', {}, { wantsRejects: true })).toMatchObject({
    rows: [['1']],
    rejects: [],
  });
});

test('a broken line of JSON is set aside, and adds no column', async () => {
  const content = '{"id":1}\n{"other":2,}\n{"id":1.5}\n{"id":4}\n';
  const { names, rows, rejects } = await workspace.readAs('jsonl', content, { types }, { wantsRejects: true });
  expect([names, rows]).toEqual([['id'], [['1'], ['4']]]);
  expect(rejects.map(([, line, , text]) => [line, text])).toEqual([
    ['2', '{"other":2,}'],
    ['3', '{"id":"1.5"}'],
  ]);
});

test('in a folder, the file is named', async () => {
  workspace.save('days/1.csv', 'id\n1\n');
  workspace.save('days/2.csv', 'id\n2\nx\n');
  await expect(workspace.read('days', { types })).rejects.toThrow('"days/2.csv", line 3, column "id"');
  expect((await workspace.read('days', { types }, { wantsRejects: true })).rejects[0]?.slice(0, 2)).toEqual([
    'days/2.csv',
    '3',
  ]);
});
