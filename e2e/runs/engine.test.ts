import { existsSync } from 'node:fs';
import { afterAll, expect, test } from 'vitest';
import { runHere } from '@/e2e/support/run-here';
import { Project } from '@/e2e/support/run-pipeline';
import { typedTable } from '@/e2e/support/workbench';

const project = new Project();
afterAll(() => project.remove());

const run = (nodes) => runHere(project, nodes).go();
const range = (rows) => ({ type: 'sql', query: `SELECT n FROM range(${rows}) AS numbers(n)` });
const saved = (input, path, rest = {}) => ({ type: 'file.write', input, path, ...rest });
const rowsOf = ({ nodes }) => Object.fromEntries(Object.entries(nodes).map(([id, { rows }]) => [id, rows]));

test('counts the rows that leave every node, across partitions', async () => {
  await run({ numbers: range(2_500_000), out: saved('numbers', 'numbers.parquet') });
  const progress = await run({
    read: { type: 'file.read', path: 'numbers.parquet' },
    even: { type: 'filter', input: 'read', where: 'n % 2 = 0' },
    digit: { type: 'derive', input: 'even', columns: [{ name: 'digit', expression: 'n % 10' }] },
    low: { type: 'filter', input: 'digit', where: 'digit < 4' },
    few: range(3),
    both: { type: 'join', left: 'low', right: 'few', on: [{ left: 'digit', right: 'n' }] },
    sums: {
      type: 'aggregate',
      input: 'both',
      groupBy: ['digit'],
      measures: [{ name: 'rows', expression: 'count(*)' }],
    },
    sorted: { type: 'sort', input: 'sums', orderBy: [{ column: 'digit' }] },
    out: saved('sorted', 'sums.csv'),
  });
  expect(project.read('sums.csv')).toBe('digit,rows\n0,250000\n2,250000\n');
  expect(rowsOf(progress)).toEqual({
    ...{ read: 2_500_000, even: 1_250_000, digit: 1_250_000, low: 500_000 },
    ...{ few: 3, both: 500_000, sums: 2, sorted: 2, out: 2 },
  });
});

test('works a node with two consumers out once', async () => {
  await run({
    ids: { type: 'sql', query: 'SELECT uuid() AS id FROM range(5)' },
    a: saved('ids', 'a.csv'),
    b: saved('ids', 'b.csv'),
  });
  expect(project.read('a.csv')).toMatch(/^id\n("?[\da-f-]{36}"?\n){5}$/);
  expect(project.read('b.csv')).toBe(project.read('a.csv'));
});

test('keeps every digit of a shared node', async () => {
  const query = `SELECT 170141183460469231731687303715884105727::HUGEINT AS big, [sum(9223372036854775807)] AS sums,
    INTERVAL '1 day 0.000001 seconds' AS span, TIMESTAMP_NS '2024-01-01 00:00:00.123456789' AS moment FROM range(3)`;
  await run({ wide: { type: 'sql', query }, a: saved('wide', 'a.csv'), b: saved('wide', 'b.csv') });
  expect(project.read('b.csv').split('\n')[1]).toBe(
    '170141183460469231731687303715884105727,[27670116110564327421],1 day 00:00:00.000001,2024-01-01 00:00:00.123456789',
  );
});

test('keeps the sign of a zero in a shared node', async () => {
  const query = `SELECT ['0.0', '-0.0'][1 + n % 2]::DOUBLE AS zero FROM range(40) AS numbers(n)`;
  await run({ zeros: { type: 'sql', query }, a: saved('zeros', 'a.csv'), b: saved('zeros', 'b.csv') });
  expect(project.read('b.csv')).toBe(`zero\n${'0.0\n-0.0\n'.repeat(20)}`);
});

test('sends failing rows to a connected rejects output, with the reason', async () => {
  const progress = await run({
    rows: typedTable({ id: 'VARCHAR' }, [['1'], ['x'], [null], ['1']]),
    typed: { type: 'cast', input: 'rows', columns: [{ column: 'id', type: 'INTEGER' }] },
    checked: {
      type: 'check',
      input: 'typed',
      rules: [
        { rule: 'notNull', columns: ['id'] },
        { rule: 'unique', columns: ['id'] },
      ],
    },
    good: saved('checked', 'good.csv'),
    untyped: saved('typed.rejects', 'untyped.csv'),
    bad: saved('checked.rejects', 'bad.csv'),
  });
  expect(progress.error).toBeUndefined();
  expect(project.read('good.csv')).toBe('id\n1\n');
  expect(project.read('untyped.csv')).toMatch(/^id,reason\nx,.*INTEGER.*\n$/);
  expect(project.read('bad.csv')).toMatch(/^id,reason\n,.*no.*id.*\n1,.*id.*\n$/);
  expect(progress.nodes).toMatchObject({ typed: { rows: 3, rejectedRows: 1 }, checked: { rows: 1, rejectedRows: 2 } });
});

test('publishes no target when another fails', async () => {
  const { error, resumable } = await run({
    numbers: range(3),
    fine: saved('numbers', 'fine.csv'),
    enough: { type: 'check', input: 'numbers', rules: [{ rule: 'rowCount', min: 4 }] },
    other: saved('enough', 'other.csv'),
  });
  expect(error).toMatchObject({ node: 'enough', message: expect.stringMatching(/3 rows arrived.*at least 4/) });
  expect([resumable, existsSync(project.path('fine.csv'))]).toEqual([false, false]);
});

test('a check stops a run that has too many rows', async () => {
  const few = { type: 'check', input: 'numbers', rules: [{ rule: 'rowCount', max: 2 }] };
  expect((await run({ numbers: range(3), few })).error?.message).toMatch(/3 rows arrived.*at most 2/);
});

test('a node that comes after a target sees what that has published', async () => {
  const progress = await run({
    numbers: range(2),
    first: saved('numbers', 'first.csv'),
    again: { type: 'file.read', path: 'first.csv', after: ['first'] },
    twice: { type: 'union', inputs: ['again', 'numbers'] },
    second: saved('twice', 'second.csv'),
    idle: { type: 'filter', input: 'numbers', where: 'true' },
  });
  expect(project.read('second.csv')).toBe('n\n0\n1\n0\n1\n');
  expect([progress.rowsWritten, progress.nodes.idle.state]).toEqual([6, 'skipped']);
});

test.each([
  (file) => `SELECT * FROM read_text('${file}')`,
  (file) => `SELECT * FROM '${file}'`,
  (file) => `SELECT (SELECT count(*) FROM read_csv('${file}'))`,
  (file) => `SELECT * FROM query('SELECT * FROM read_text(''${file}'')')`,
  (file) => `COPY (SELECT 1) TO '${file}'`,
  (file) => `SELECT 1; ATTACH '${file}'`,
  () => `SET enable_external_access = true`,
  () => `INSTALL httpfs`,
])('SQL opens no file and changes no setting (%#)', async (query) => {
  const file = project.write('private.csv', 'word\nplanted\n');
  const { error } = await run({ sql: { type: 'sql', query: query(file) }, out: saved('sql', 'leak.csv') });
  expect(error).toMatchObject({ node: 'sql', message: expect.not.stringContaining('planted') });
  expect([existsSync(project.path('leak.csv')), project.read('private.csv')]).toEqual([false, 'word\nplanted\n']);
});
