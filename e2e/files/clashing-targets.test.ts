import { existsSync, mkdirSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { runHere } from '@/e2e/support/run-here';
import { Project } from '@/e2e/support/run-pipeline';
import { documentOf, useWorkbench } from '@/e2e/support/workbench';

const { ask, workspace } = useWorkbench();
const project = new Project();
afterAll(() => project.remove());
beforeAll(() => {
  mkdirSync(path.join(workspace, 'real'));
  symlinkSync('real', path.join(workspace, 'linked'));
});

const rows = { type: 'sql', inputs: {}, query: 'SELECT 1 AS k, 2 AS v' };
const pair = (first, second, others = {}) => ({
  rows,
  first: { type: 'file.write', input: 'rows', ...first },
  second: { type: 'file.write', input: 'rows', ...second },
  ...others,
});
const lake = { path: 'lake', partitionBy: ['k'] };
const after = ['first'];
const parameters = { name: { type: 'text', default: 'one' }, a: { type: 'text' }, b: { type: 'text' } } as const;
const readBetween = {
  again: { type: 'file.read', path: '*.csv', after },
  copy: { type: 'file.write', input: 'again', path: 'copy.json' },
};

async function problemsOf(nodes) {
  const { problems } = await ask('analyse', { document: documentOf(nodes, { parameters }) });
  return problems.filter(({ node }) => node === 'second').map(({ severity, message }) => `${severity}: ${message}`);
}

test.each([
  ['another spelling', { path: 'one.csv' }, { path: './x/../one.csv' }, 'one output would be lost'],
  ['a link', { path: 'real/one.csv' }, { path: 'linked/one.csv' }, '"first" writes "linked/one.csv" too'],
  ['a parameter', { path: 'one.csv' }, { path: '${name}.csv' }, '"first" writes "one.csv" too'],
  ['a parameter with no value', { path: '${a}.csv' }, { path: '${a}.csv' }, '"first" writes "${a}.csv" too'],
  ['two sheets', { path: 'b.xlsx', sheet: 'A' }, { path: 'b.xlsx', sheet: 'B' }, 'written whole, with one sheet'],
  ['a later phase', { path: 'one.csv' }, { path: 'one.csv', after }, 'one output would be lost'],
  ['a file in a partitioned folder', lake, { path: 'lake/k=1/x.csv' }, 'is inside "lake", which "first" replaces'],
  ['a folder around an earlier file', { path: 'lake/x.csv' }, { ...lake, after }, 'writes "lake/x.csv" inside "lake"'],
])('the editor finds one target in two: %s', async (_, first, second, words) => {
  const problems = await problemsOf(pair(first, second));
  expect(problems).toEqual([expect.stringContaining(words)]);
  expect(problems[0]).toMatch(/^error/);
});

test.each([
  ['names that start alike', pair(lake, { path: 'lake.csv' })],
  ['parameters that have no value yet', pair({ path: '${a}.csv' }, { path: '${b}.csv' })],
  ['a marker that is written afterwards', pair(lake, { path: 'lake/_SUCCESS', format: 'csv', after })],
  ['a decision', pair({ path: 'one.csv' }, { path: 'one.csv', after, warnOnReplace: false }, readBetween)],
])('there is no problem with %s', async (_, nodes) => {
  expect(await problemsOf(nodes)).toEqual([]);
});

test('a file that is read before a later phase replaces it gets a warning, and is written twice', async () => {
  const nodes = pair({ path: 'one.csv' }, { path: 'one.csv', input: 'other', after }, readBetween);
  const other = { ...rows, query: 'SELECT 3 AS v' };
  expect(await problemsOf({ ...nodes, other })).toEqual([expect.stringMatching(/^warning: .* later in the run/)]);
  await runHere(project, { ...nodes, other }).go();
  expect([JSON.parse(project.read('copy.json')), project.read('one.csv')]).toEqual([[{ k: 1, v: 2 }], 'v\n3\n']);
});

test('the command line exits with 2 before any phase writes', async () => {
  const early = { type: 'file.write', input: 'rows', path: 'early.csv' };
  const nodes = pair({ path: 'two.csv', after: ['early'] }, { path: './${name}.csv', after: ['early'] }, { early });
  const { code, stderr } = await project.run(
    nodes,
    { params: { name: 'two' } },
    { parameters: { name: parameters.name } },
  );
  expect([code, stderr]).toEqual([2, expect.stringContaining('second: "first" writes "./two.csv" too')]);
  expect(['early.csv', 'two.csv'].filter((name) => existsSync(project.path(name)))).toEqual([]);
});
