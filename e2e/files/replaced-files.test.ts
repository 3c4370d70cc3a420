// In the app, a run warns before it writes over what cannot be made again, and keeps that for a week.
import fs from 'node:fs';
import { link } from 'node:fs/promises';
import path from 'node:path';
import { beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { withTemporaryHome } from '@/e2e/support/temporary-home';
import { documentOf } from '@/e2e/support/workbench';
import { appFileAccess } from '@/server/allowed-folders';
import { recordEarlierOutputs } from '@/server/earlier-outputs';
import { homePath, workspacePath } from '@/server/home';
import { expireReplaced, findReplaced, listReplaced, restoreReplaced } from '@/server/replaced-files';
import { findOutput } from '@/server/run-outputs';
import { executeRun } from '@/server/runs/execute-run';
import { createRun } from '@/server/runs/run-folder';
import { makeWorkbook, row } from './make-workbook';

vi.mock('node:fs/promises', async (original) => {
  const real = await original<typeof import('node:fs/promises')>();
  return { ...real, link: vi.fn(real.link) };
});

withTemporaryHome();
beforeEach(() => void fs.mkdirSync(workspacePath()));

const DAY = 86_400_000;
const at = (name) => path.join(workspacePath(), name);
const read = (name) => fs.readFileSync(at(name), 'utf8');
const kept = () => listReplaced().map(({ id, path }) => [path, fs.readFileSync(findReplaced(id).content, 'utf8')]);

const writing = (value, settings) => ({
  rows: { type: 'sql', inputs: {}, query: `SELECT ${value} AS n` },
  write: { type: 'file.write', input: 'rows', ...settings },
});
const inPlace = (from, settings) => ({
  read: { type: 'file.read', path: from },
  more: { type: 'derive', input: 'read', columns: [{ name: 'n', expression: 'n + 1' }] },
  write: { type: 'file.write', input: 'more', ...settings },
});

async function run(nodes) {
  const id = createRun({ document: documentOf(nodes), parameters: {}, scope: 'test', files: appFileAccess() });
  const warnings: string[] = [];
  const onLog = ({ level, message }) => level !== 'info' && warnings.push(message);
  const { progress } = await executeRun(id, {}, { live: false, onLog });
  return { warnings, ...progress.nodes.write };
}

test("an upload is warned of and kept, and the pipeline's own output is neither", async () => {
  fs.writeFileSync(at('a.csv'), 'mine');
  const { ino } = fs.statSync(at('a.csv'));
  expect((await run(writing(1, { path: 'a.csv' }))).warnings).toEqual([expect.stringContaining('which was uploaded')]);
  expect((await run(writing(2, { path: 'a.csv' }))).warnings).toEqual([]);
  expect([read('a.csv'), kept()]).toEqual(['n\n2\n', [['a.csv', 'mine']]]);
  expect(fs.statSync(findReplaced(listReplaced()[0].id).content).ino).toBe(ino);
});

test('output from before there were records is known by its run, unless it has changed since', async () => {
  for (const name of ['a.csv', 'b.csv']) await run(writing(1, { path: name }));
  fs.rmSync(homePath('written'), { recursive: true });
  fs.utimesSync(at('b.csv'), new Date(), new Date(Date.now() + DAY));
  recordEarlierOutputs();
  for (const name of ['a.csv', 'b.csv']) await run(writing(2, { path: name }));
  expect(kept()).toEqual([['b.csv', 'n\n1\n']]);
});

test('a file that the pipeline reads is kept each time, even with the warning off', async () => {
  await run(writing(1, { path: 'a.csv' }));
  const { warnings } = await run(inPlace('*.csv', { path: 'a.csv' }));
  expect(warnings).toEqual([expect.stringContaining('replaces "a.csv", which "read" reads')]);
  expect((await run(inPlace('a.csv', { path: 'a.csv', warnOnReplace: false }))).warnings).toEqual([]);
  expect(kept().map(([, text]) => text)).toEqual(['n\n2\n', 'n\n1\n']);
});

test('a file that is written and then read is no cause for a warning', async () => {
  const nodes = {
    ...writing(1, { path: 'a.csv' }),
    back: { type: 'file.read', path: 'a.csv', after: ['write'] },
    copy: { type: 'file.write', input: 'back', path: 'b.xlsx' },
  };
  await run(nodes);
  expect([(await run(nodes)).warnings, kept()]).toEqual([[], []]);
});

test('the other sheets of a workbook are named', async () => {
  fs.writeFileSync(at('b.xlsx'), await makeWorkbook({ Sales: row('a'), Costs: row('b') }));
  const { warnings } = await run(writing(1, { path: 'b.xlsx', sheet: 'Sales' }));
  expect(warnings).toEqual([expect.stringContaining('whose sheet "Costs" would be lost')]);
});

test('a restore can be undone, and what is kept goes after a week', async () => {
  fs.writeFileSync(at('a.csv'), 'mine');
  await run(writing(1, { path: 'a.csv' }));
  const [{ id }] = listReplaced();
  await expect(restoreReplaced(id, 'b.csv')).rejects.toThrow('not an earlier "b.csv"');
  await restoreReplaced(id, 'a.csv');
  await expireReplaced(Date.now() + 6.9 * DAY);
  expect([read('a.csv'), kept()]).toEqual(['mine', [['a.csv', 'n\n1\n']]]);
  await expireReplaced(Date.now() + 7 * DAY);
  expect([fs.readdirSync(homePath('replaced')), fs.readdirSync(at(''))]).toEqual([[], ['a.csv']]);
});

test('a partitioned folder that the pipeline reads is kept, and restored', async () => {
  const lake = { path: 'lake', format: 'csv', partitionBy: ['n'] };
  await run(writing('1 AS v, 1', lake));
  await run(inPlace('lake', lake));
  expect(fs.readdirSync(at('lake'))).toEqual(['n=2']);
  await restoreReplaced(listReplaced()[0].id, 'lake');
  expect([fs.readdirSync(at('')), fs.readdirSync(at('lake'))]).toEqual([['lake'], ['n=1']]);
  expect(fs.readdirSync(findReplaced(listReplaced()[0].id).content)).toEqual(['n=2']);
});

test('on a disk with no hard links, a copy is kept beside the file', async () => {
  vi.mocked(link).mockRejectedValue(Object.assign(new Error('Not supported'), { code: 'EPERM' }));
  onTestFinished(() => void vi.mocked(link).mockReset());
  fs.writeFileSync(at('a.csv'), 'mine');
  await run(writing(1, { path: 'a.csv' }));
  expect([kept(), fs.readdirSync(at('')).length]).toEqual([[['a.csv', 'mine']], 2]);
  await expireReplaced(Date.now() + 7 * DAY);
  expect(fs.readdirSync(at(''))).toEqual(['a.csv']);
});

test('a file that cannot be kept is not replaced', async () => {
  fs.writeFileSync(at('a.csv'), 'mine');
  fs.writeFileSync(homePath('replaced'), 'not a folder');
  expect(await run(writing(1, { path: 'a.csv' }))).toMatchObject({ state: 'failed', published: 'nothing' });
  expect([read('a.csv'), fs.readdirSync(at(''))]).toEqual(['mine', ['a.csv']]);
});

test("a run's output is found while it is at its path or kept, and not otherwise", async () => {
  const first = await run(writing(1, { path: 'a.csv' }));
  const second = await run(inPlace('a.csv', { path: 'a.csv' }));
  async function found(query) {
    const output = await findOutput({ path: 'a.csv', ...query });
    return 'file' in output ? fs.readFileSync(output.file, 'utf8') : output.state;
  }
  // Release 0.1.0 recorded only the times.
  const timesOf = ({ startedAt, finishedAt }: typeof first) => ({ from: startedAt, to: finishedAt });
  const queries = [{ version: first.fileVersion }, { version: second.fileVersion }, timesOf(first), timesOf(second)];
  expect(await Promise.all(queries.map(found))).toEqual(['n\n1\n', 'n\n2\n', 'replaced', 'n\n2\n']);
  fs.appendFileSync(at('a.csv'), '3\n');
  expect(await found(queries[1])).toBe('replaced');
  fs.rmSync(at('a.csv'));
  expect(await found(queries[1])).toBe('deleted');
});
