import { existsSync } from 'node:fs';
import { afterAll, expect, test } from 'vitest';
import { runHere } from '@/e2e/support/run-here';
import { Project } from '@/e2e/support/run-pipeline';

const project = new Project();
afterAll(() => project.remove());

test('a column that changes kind a million rows down loses nothing', async () => {
  const content = `id,code\n${'1,7\n'.repeat(1_000_000)}2,007\n`;
  project.write('late.csv', content);
  const progress = await runHere(project, {
    read: { type: 'file.read', path: 'late.csv' },
    write: { type: 'file.write', input: 'read', path: 'copy.csv' },
  }).go();
  expect(progress.nodes.write).toMatchObject({ state: 'done', rows: 1_000_001 });
  expect(project.read('copy.csv') === content).toBe(true);
});

test('bad rows can be written to a file of their own', async () => {
  project.write('bad.csv', 'id,name\n1,a\n2,b,c\n');
  const progress = await runHere(project, {
    read: { type: 'file.read', path: 'bad.csv' },
    good: { type: 'file.write', input: 'read', path: 'good.csv' },
    bad: { type: 'file.write', input: 'read.rejects', path: 'rejects.csv' },
  }).go();
  expect(progress.nodes.read).toMatchObject({ rows: 1, rejectedRows: 1 });
  expect(project.read('good.csv')).toBe('id,name\n1,a\n');
  expect(project.read('rejects.csv')).toBe(
    'file,line,column,text,reason\nbad.csv,3,,"2,b,c","The row has 3 fields, and the table has 2 columns."\n',
  );
});

test('the command line stops at an ambiguous date, and names the setting', async () => {
  project.write('dates.csv', 'day\n01/02/2024\n');
  const { code, stderr } = await project.run({
    read: { type: 'file.read', path: 'dates.csv' },
    write: { type: 'file.write', input: 'read', path: 'never.csv' },
  });
  expect([code, existsSync(project.path('never.csv'))]).toEqual([1, false]);
  expect(stderr).toContain(
    '01/02/2024 could be day first or month first, and no other value tells which. Set "dateOrder" to "dmy" or "mdy".',
  );
});
