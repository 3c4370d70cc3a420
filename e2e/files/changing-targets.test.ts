// What happens at a target's path before and during a run. No file of others is lost, and the run says what is so.
import {
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import path from 'node:path';
import { afterEach, beforeEach, describe, expect, test } from 'vitest';
import { beforeStep, interruptAt, PUBLISHING } from '@/e2e/support/before-step';
import { killAt } from '@/e2e/support/kill-at';
import { runHere } from '@/e2e/support/run-here';
import { Project } from '@/e2e/support/run-pipeline';
import { INT96, makeParquet } from './make-parquet';

let project: Project;
beforeEach(() => void (project = new Project()));
afterEach(() => project.remove());

const at = (name) => project.path(`out/${name}`);
function save(name, content: string | Uint8Array = 'mine') {
  mkdirSync(path.dirname(at(name)), { recursive: true });
  writeFileSync(at(name), content);
}
/** Every file below the targets' folder, with its text. */
const contents = () =>
  Object.fromEntries(
    readdirSync(at(''), { recursive: true, encoding: 'utf8' })
      .filter((name) => statSync(at(name)).isFile())
      .map((name) => [name, readFileSync(at(name), 'utf8')]),
  );
const hidden = (suffix) => at(readdirSync(at('')).find((name) => name.endsWith(suffix)));

const writing = (value, settings) => ({
  rows: { type: 'sql', inputs: {}, query: `SELECT ${value} AS k, ${value} AS v` },
  write: { type: 'file.write', input: 'rows', ...settings },
});
const toLake = (value) => writing(value, { path: 'out/lake', format: 'csv', partitionBy: ['k'] });
const toFile = (value) => writing(value, { path: 'out/a.csv' });
const OLD = { 'lake/k=1/part-0.csv': 'v\n1\n' };
const NEW = { 'lake/k=2/part-0.csv': 'v\n2\n' };
const UNTOUCHED = { status: 'failed', resumable: false, nodes: { write: { published: 'nothing' } } };

describe('a partitioned folder that this home wrote', () => {
  beforeEach(async () => void (await runHere(project, toLake(1)).go()));

  test.each(['k=1/contract.pdf', 'k=1/mine.csv', 'k=3/part-0.csv', 'k=1/part-0.csv', 'k=1/notes/a.txt'])(
    'is not replaced once somebody has saved %s there',
    async (name) => {
      save(`lake/${name}`);
      const { error } = await runHere(project, toLake(2)).go();
      expect(error?.message).toContain(`it holds "${name.replace('/a.txt', '')}"`);
      expect(contents()).toEqual({ ...OLD, [`lake/${name}`]: 'mine' });
    },
  );

  test.each([
    ['while rows are staged', /^send/],
    ['as it publishes', PUBLISHING],
  ])('is not replaced when a file appears %s', async (_, step) => {
    beforeStep(step, () => save('lake/k=1/late.csv'));
    const progress = await runHere(project, toLake(2)).go();
    expect(progress).toMatchObject(UNTOUCHED);
    expect(progress.error?.message).toContain('has changed since this run began: it holds "k=1/late.csv"');
    expect(contents()).toEqual({ ...OLD, 'lake/k=1/late.csv': 'mine' });
  });

  test.each([/^send/, PUBLISHING])('is not replaced when a file appears before a resume at %s', async (step) => {
    const run = runHere(project, toLake(2));
    interruptAt(step);
    expect((await run.go()).resumable).toBe(true);
    save('lake/k=1/late.csv');
    expect(await run.go()).toMatchObject(UNTOUCHED);
    expect(contents()).toEqual({ ...OLD, 'lake/k=1/late.csv': 'mine' });
  });

  test('passes hidden files and _SUCCESS on to the new one', async () => {
    const markers = { 'lake/.gitignore': 'mine', 'lake/_SUCCESS': 'mine', 'lake/k=1/.DS_Store': 'mine' };
    for (const name of Object.keys(markers)) save(name);
    await runHere(project, toLake(2)).go();
    expect(contents()).toEqual({ ...NEW, ...markers });
  });

  test.each([
    ['one rename', false],
    ['both renames', true],
  ])('keeps a file that slipped in, when the run died after %s', async (_, isSwapped) => {
    await project.run(toLake(2), { env: killAt('after-intent', 'load/publish') });
    const staged = hidden('.new');
    save('lake/k=1/late.csv');
    renameSync(at('lake'), staged.replace(/new$/, 'old'));
    if (isSwapped) renameSync(staged, at('lake'));
    expect((await project.run(toLake(2), { resume: true })).code).toBe(isSwapped ? 0 : 1);
    expect(contents()).toEqual({ ...(isSwapped ? NEW : OLD), 'lake/k=1/late.csv': 'mine' });
  });
});

describe('a partitioned folder that is not on record', () => {
  test.each(['csv', 'parquet'])('is replaced if a partitioned write of %s made it', async (format) => {
    await runHere(project, writing(1, { path: 'out/lake', format, partitionBy: ['k'] })).go();
    rmSync(project.home, { recursive: true });
    await runHere(project, toLake(2)).go();
    expect(contents()).toEqual(NEW);
  });

  test.each(['k=1/contract.pdf', 'k=1/part-1.csv', 'k=1/part-0.json', 'year=2020/part-0.csv', 'part-0.csv'])(
    'is not replaced if it also has %s',
    async (name) => {
      for (const file of ['k=1/part-0.csv', 'k=5/part-0.csv', name]) save(`lake/${file}`);
      expect((await runHere(project, toLake(2)).go()).error?.message).toContain(`it holds "${name}"`);
      expect(Object.keys(contents())).toHaveLength(3);
    },
  );

  test('is not replaced if another program wrote its Parquet', async () => {
    save('lake/k=1/part-0.parquet', makeParquet(INT96, [Buffer.alloc(12)]));
    expect((await runHere(project, toLake(2)).go()).error?.message).toContain('it holds "k=1/part-0.parquet"');
  });
});

describe('a file', () => {
  // It is as long as the new one.
  beforeEach(() => save('a.csv', 'k,v\n1,1\n'));

  test.each([
    ['before', 'after-intent', '.new', { published: 'nothing' }, { 'a.csv': 'k,v\n1,1\n' }],
    ['after', 'before-result', 'a.csv', { published: 'unknown' }, {}],
  ] as const)('that is removed once the run died %s the rename is not called published', async (...given) => {
    const [, place, removed, write, left] = given;
    await project.run(toFile(2), { env: killAt(place, 'load/publish') });
    rmSync(hidden(removed));
    const { code, progress } = await project.run(toFile(2), { resume: true });
    expect([code, contents()]).toEqual([1, left]);
    expect(progress).toMatchObject({ resumable: false, nodes: { write } });
  });

  test('is not written once a link on its path leads elsewhere', async () => {
    symlinkSync(at(''), project.path('link'));
    beforeStep(PUBLISHING, () => {
      rmSync(project.path('link'));
      symlinkSync(project.folder, project.path('link'));
    });
    const progress = await runHere(project, writing(2, { path: 'link/a.csv' })).go();
    expect(progress).toMatchObject(UNTOUCHED);
    expect([progress.error?.message, contents()]).toEqual([
      expect.stringContaining('a link on its path leads somewhere else'),
      { 'a.csv': 'k,v\n1,1\n' },
    ]);
  });

  test('that became a folder stops the run before any target is published', async () => {
    const second = { type: 'file.write', input: 'rows', path: 'out/b.csv' };
    beforeStep(/^load\/verify/, () => save('b.csv/notes.txt'));
    const { error } = await runHere(project, { ...toFile(2), second }).go();
    expect(error?.message).toContain('"out/b.csv" has changed since this run began: it is a folder.');
    expect(contents()).toEqual({ 'a.csv': 'k,v\n1,1\n', 'b.csv/notes.txt': 'mine' });
  });
});
