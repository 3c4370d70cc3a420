// Files that change under a run. It must give one whole version of them, or fail and write nothing.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { afterAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { beforeStep, interruptAt } from '@/e2e/support/before-step';
import { killAt } from '@/e2e/support/kill-at';
import { runHere } from '@/e2e/support/run-here';
import { Project } from '@/e2e/support/run-pipeline';
import { files } from '@/server/connectors/file';
import { ReopenError } from '@/server/connectors/reopen-error';
import { runPath } from '@/server/runs/run-folder';
import { openWorkspace } from './workspace';

const workspace = await openWorkspace();
afterAll(workspace.close);
const LONG_AGO = new Date('2020-01-01');

function newProject() {
  const project = new Project();
  onTestFinished(() => project.remove());
  return project;
}

async function bytesOf(select, format) {
  await workspace.duck.run(`COPY (${select}) TO '${workspace.at('made')}' (FORMAT ${format})`);
  return fs.readFileSync(workspace.at('made'));
}

const copy = (path, settings = {}) => ({
  read: { type: 'file.read', path, ...settings },
  write: { type: 'file.write', input: 'read', path: 'out.csv' },
});
const restartsOf = ({ id }) => fs.readFileSync(runPath(id, 'log.jsonl'), 'utf8').split('Starting over').length - 1;

/** Calls `act` each time that a source first reports how far it has looked through its files. */
function whileOpening(act) {
  const { source } = files;
  const spy = vi.spyOn(files, 'source').mockImplementation((settings, context) => {
    let calls = 0;
    return source(settings, { ...context, onProgress: () => calls++ === 0 && act() });
  });
  onTestFinished(() => spy.mockRestore());
}

describe.each(['csv', 'parquet'])('%s that is read where it lies', (format) => {
  const name = `in.${format}`;
  async function runWith(change) {
    const project = newProject();
    project.write(name, await bytesOf('SELECT range AS id, 1 AS v FROM range(3)', format));
    const other = await bytesOf('SELECT 2.75 AS v, range AS id FROM range(4)', format);
    beforeStep(/^split$/, () => change(project, other));
    const { status, error } = await runHere(project, copy(name)).go();
    return [status, error?.message, fs.existsSync(project.path('out.csv')) && project.read('out.csv')];
  }
  const OTHER = ['succeeded', undefined, 'v,id\n2.75,0\n2.75,1\n2.75,2\n2.75,3\n'];

  test('is read again when it is replaced', async () => {
    const replace = (project, other) => fs.renameSync(project.write('new', other), project.path(name));
    expect(await runWith(replace)).toEqual(OTHER);
  });

  test('is read again when it is rewritten in place', async () => {
    expect(await runWith((project, other) => project.write(name, other))).toEqual(OTHER);
  });

  test('fails the run when it is deleted', async () => {
    expect(await runWith((project) => fs.rmSync(project.path(name)))).toEqual([
      'failed',
      expect.stringContaining(`The file "${name}" does not exist.`),
      false,
    ]);
  });
});

test('Parquet that is cut short is not copied in part', async () => {
  const project = newProject();
  project.write('in.parquet', await bytesOf('FROM range(1000)', 'parquet'));
  beforeStep(/^split$/, () => fs.truncateSync(project.path('in.parquet'), 500));
  const nodes = copy('in.parquet');
  const { error } = await runHere(project, { ...nodes, write: { ...nodes.write, path: 'out.parquet' } }).go();
  expect(error?.message).toContain('"in.parquet" is cut short');
  expect(fs.existsSync(project.path('out.parquet'))).toBe(false);
});

test('a file that changes under every attempt fails the run', async () => {
  const project = newProject();
  project.write('in.jsonl', '{"n":1}\n');
  whileOpening(() => fs.appendFileSync(project.path('in.jsonl'), '{"n":2}\n'));
  const { error } = await runHere(project, copy('in.jsonl')).go();
  expect(error?.message).toContain('"in.jsonl" was changed while it was being read. The run started over twice');
  expect(fs.existsSync(project.path('out.csv'))).toBe(false);
});

test('progress stays within the whole when a file grows as it is opened', async () => {
  const fractions: number[] = [];
  const pickFiles = async (listed) => {
    workspace.save('in.json', '[{"n":1},{"n":2},{"n":3}]');
    return listed;
  };
  const reading = workspace.readAs('json', '[{"n":1}]', {}, { pickFiles, onProgress: (part) => fractions.push(part) });
  await expect(reading).rejects.toThrow('"in.json" was changed while it was being read.');
  expect(Math.max(...fractions)).toBe(1);
});

test('rows that were spooled are not taken for those of another file of the same size and time', async () => {
  const project = newProject();
  const put = (text) => fs.utimesSync(project.write('in.jsonl', text), LONG_AGO, LONG_AGO);
  put('{"n":1}\n');
  let changes = 0;
  whileOpening(() => changes++ === 0 && put('{"n":2}\n'));
  await runHere(project, copy('in.jsonl')).go();
  expect(project.read('out.csv')).toBe('n\n2\n');
});

test('a file may go once all its rows are spooled', async () => {
  const project = newProject();
  project.write('in.json', '[{"n":1}]');
  const removed = beforeStep(/^split$/, () => fs.rmSync(project.path('in.json')));
  await runHere(project, copy('in.json')).go();
  expect([removed.happened, project.read('out.csv')]).toEqual([true, 'n\n1\n']);
});

test('only new files: one that grew is recorded as it was read, and one that arrived waits', async () => {
  const project = newProject();
  fs.mkdirSync(project.path('in'));
  project.write('in/a.csv', 'n\n1\n');
  const nodes = copy('in/*.csv', { onlyNewFiles: true });
  beforeStep(/^split$/, () => fs.appendFileSync(project.path('in/a.csv'), '2\n'));
  await runHere(project, nodes).go();
  expect(project.read('out.csv')).toBe('n\n1\n2\n');

  project.write('in/b.csv', 'n\n3\n');
  beforeStep(/^split$/, () => project.write('in/c.csv', 'n\n4\n'));
  expect((await runHere(project, nodes).go()).error).toBeUndefined();
  expect(project.read('out.csv')).toBe('n\n3\n');
});

test('only new files: one that grew before a resume is recorded as it was read', async () => {
  const project = newProject();
  project.write('in.csv', 'n\n1\n');
  const nodes = copy('in.csv', { onlyNewFiles: true });
  await project.run(nodes, { env: killAt('after-intent', '/open$') });
  fs.appendFileSync(project.path('in.csv'), '2\n');
  await project.run(nodes, { resume: true });
  expect(project.read('out.csv')).toBe('n\n1\n2\n');
  expect(await project.run(nodes)).toMatchObject({ stderr: '', progress: { rowsWritten: 0 } });
});

describe('a partitioned folder that is swapped', () => {
  function lakes(at) {
    for (const file of ['lake/k=1', 'next/k=1', 'next/k=2']) {
      fs.mkdirSync(at(file), { recursive: true });
      fs.writeFileSync(at(`${file}/part-0.csv`), `v\n${file.slice(0, 4)}\n`);
    }
    return () => {
      fs.renameSync(at('lake'), at('old'));
      fs.renameSync(at('next'), at('lake'));
    };
  }

  test('is read again, with its new partitions', async () => {
    const project = newProject();
    beforeStep(
      /^split$/,
      lakes((name) => project.path(name)),
    );
    await runHere(project, copy('lake')).go();
    expect(project.read('out.csv')).toBe('v,k\nnext,1\nnext,2\n');
  });

  test('while it is listed is not read by its old names', async () => {
    const swap = lakes(workspace.at);
    const { readdirSync } = fs;
    const spy = vi.spyOn(fs, 'readdirSync').mockImplementationOnce((folder) => {
      const entries = readdirSync(folder, { withFileTypes: true });
      swap();
      return entries as never;
    });
    syncBuiltinESMExports();
    onTestFinished(() => {
      spy.mockRestore();
      syncBuiltinESMExports();
    });
    await expect(workspace.read('lake')).rejects.toThrow(ReopenError);
  });
});

describe('a resume', () => {
  async function interrupted() {
    const project = newProject();
    fs.mkdirSync(project.path('first'), { recursive: true });
    const put = (text) => fs.utimesSync(project.write('first/a.csv', text), LONG_AGO, LONG_AGO);
    put('n\n1\n');
    fs.symlinkSync(project.path('first'), project.path('in'));
    const run = runHere(project, copy('in/a.csv'));
    interruptAt(/^unchanged$/);
    expect(await run.go()).toMatchObject({ status: 'failed', resumable: true });
    return { project, run, put };
  }

  test('starts over for another file of the same size and time', async () => {
    const { project, run, put } = await interrupted();
    put('n\n2\n');
    await run.go();
    expect([project.read('out.csv'), restartsOf(run)]).toEqual(['n\n2\n', 1]);
  });

  test('carries on with a copy of the file in another place', async () => {
    const { project, run } = await interrupted();
    fs.cpSync(project.path('first'), project.path('copied'), { recursive: true, preserveTimestamps: true });
    fs.rmSync(project.path('in'));
    fs.symlinkSync(project.path('copied'), project.path('in'));
    await run.go();
    expect([project.read('out.csv'), restartsOf(run)]).toEqual(['n\n1\n', 0]);
  });
});

test('a run may replace the file that it reads', async () => {
  const project = newProject();
  project.write('out.csv', 'n\n1\n');
  const run = runHere(project, {
    ...copy('out.csv'),
    tenfold: { type: 'derive', input: 'read', columns: [{ name: 'n', expression: 'n * 10' }] },
    write: { type: 'file.write', input: 'tenfold', path: 'out.csv' },
  });
  await run.go();
  expect([project.read('out.csv'), restartsOf(run)]).toEqual(['n\n10\n', 0]);
});
