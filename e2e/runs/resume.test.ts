import { existsSync, mkdirSync, readdirSync } from 'node:fs';
import { afterEach, beforeEach, expect, test } from 'vitest';
import { killAt } from '@/e2e/support/kill-at';
import { Project } from '@/e2e/support/run-pipeline';

let project;
beforeEach(() => {
  project = new Project();
  project.write('in.csv', 'n\n1\n2\n3\n');
});
afterEach(() => project.remove());

const nodes = (where = 'n > 1') => ({
  read: { type: 'file.read', path: 'in.csv' },
  kept: { type: 'filter', input: 'read', where },
  first: { type: 'file.write', input: 'kept', path: 'first.csv' },
  second: { type: 'file.write', input: 'kept', path: 'second.csv' },
});
const killed = { env: killAt('before-result', 'second/cut') };

test('a run killed at every step in turn publishes whole files only, and ends clean', async () => {
  project.write('first.csv', 'old\n');
  let kills = 0;
  for (; ; kills++) {
    const env = killAt(kills % 2 ? 'before-result' : 'after-intent');
    const { code, stderr } = await project.run(nodes(), { resume: true, env });
    expect(['old\n', 'n\n2\n3\n']).toContain(project.read('first.csv'));
    if (code === 0) break;
    expect(code, stderr).toBeNull();
  }
  expect(kills).toBeGreaterThan(10);
  expect([project.read('first.csv'), project.read('second.csv')]).toEqual(['n\n2\n3\n', 'n\n2\n3\n']);
  expect(readdirSync(project.folder).sort()).toEqual(['first.csv', 'home', 'in.csv', 'pipeline.json', 'second.csv']);
  expect(readdirSync(`${project.home}/runs`)).toEqual([]);
});

test('finished work is not done again', async () => {
  await project.run(nodes(), killed);
  const again = killAt('before-result', 'kept/store|first/cut');
  const { code, progress } = await project.run(nodes(), { resume: true, env: again });
  expect([code, progress.nodes.kept.rows, progress.rowsWritten]).toEqual([0, 2, 4]);
});

test('a run that fails between two targets counts only the rows that it has published', async () => {
  await project.run(nodes(), { env: killAt('after-intent', 'second/publish') });
  mkdirSync(project.path('second.csv/in the way'), { recursive: true });
  const { progress } = await project.run(nodes(), { resume: true });
  expect(progress).toMatchObject({ status: 'failed', resumable: true, rowsWritten: 2 });
  expect(progress.nodes.first).toMatchObject({ published: 'all', publishedRows: 2, stagedRows: 0 });
  expect(progress.error.message).toMatch(/first\.csv has all of the load \(2 rows\)\..* put that right first/);
});

test('a changed pipeline is not resumed, and a new run replaces the old', async () => {
  await project.run(nodes(), killed);
  const { code, stderr } = await project.run(nodes('n > 2'), { resume: true });
  expect([code, stderr]).toEqual([2, expect.stringMatching(/pipeline has changed/)]);
  expect((await project.run(nodes('n > 2'))).code).toBe(0);
  expect([project.read('first.csv'), readdirSync(`${project.home}/runs`)]).toEqual(['n\n3\n', []]);
});

test('a changed source file is not resumed', async () => {
  await project.run(nodes(), killed);
  project.write('in.csv', 'n\n4\n5\n6\n');
  const { code, stderr } = await project.run(nodes(), { resume: true });
  expect([code, stderr]).toEqual([1, expect.stringMatching(/^read: The source has changed/)]);
  expect(existsSync(project.path('first.csv'))).toBe(false);
});

test('once an earlier phase has published, a changed source is read again rather than left to a new run', async () => {
  project.write('later.csv', 'n\n7\n');
  const { second, ...first } = nodes();
  const phases = {
    ...first,
    later: { type: 'file.read', path: 'later.csv', after: ['first'] },
    second: { ...second, input: 'later' },
  };
  await project.run(phases, killed);
  project.write('later.csv', 'n\n8\n9\n');
  const { code, stderr } = await project.run(phases, { resume: true });
  expect([code, stderr, project.read('second.csv')]).toEqual([0, '', 'n\n8\n9\n']);
});
