import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { afterAll, expect, test } from 'vitest';
import { Project } from '@/e2e/support/run-pipeline';
import { masterState } from './cluster';
import { runOnSpark } from './on-spark';

const project = new Project();
afterAll(() => project.remove());

test('an overflow comes back as its cause, on the node that has it, and no target changes', async () => {
  project.write('kept.csv', 'old\n');
  const { code, progress } = await runOnSpark(
    project,
    {
      rows: { type: 'sql', query: 'SELECT i FROM range(3) AS t(i)' },
      first: { type: 'file.write', input: 'rows', path: 'kept.csv' },
      grown: { type: 'derive', input: 'rows', columns: [{ name: 'big', expression: 'i + 9223372036854775806' }] },
      sorted: { type: 'sort', input: 'grown', orderBy: [{ column: 'big' }] },
      second: { type: 'file.write', input: 'sorted', path: 'never.csv' },
    },
    { env: { MILLRACE_SPARK_MASTER: 'local[1]' } },
  );
  expect([code, progress.error.node, progress.error.message]).toEqual([
    1,
    'grown',
    'Spark failed: long overflow. Nothing was written.',
  ]);
  expect([project.read('kept.csv'), existsSync(project.path('never.csv'))]).toEqual(['old\n', false]);
});

test('the job ends when Millrace is killed', async () => {
  let millrace;
  const endless = { type: 'sql', query: 'SELECT max(md5(i::VARCHAR)) FROM range(100000000000) AS t(i)' };
  const running = runOnSpark(
    project,
    { endless, out: { type: 'file.write', input: 'endless', path: 'never.csv' } },
    { onStart: (child) => (millrace = child) },
  );
  const jobs = async () => (await masterState()).activeapps.length;
  await expect.poll(jobs, { timeout: 120_000 }).toBe(1);
  millrace.kill('SIGKILL');
  await running;
  await expect.poll(jobs, { timeout: 120_000 }).toBe(0);
});

test("an exported job runs by itself, and the analyst's text stays text in it", async () => {
  const odd = `"""'\\' + str(__import__('os').getpid()) + '\${env:HOME} \`{x}`;
  const quoted = `"${odd.replaceAll('"', '""')}"`;
  project.write('in.csv', `id,${quoted}\n1,a\n2,${quoted}\n`);
  const nodes = {
    'import os': { type: 'file.read', label: `${odd}\nraise SystemExit(3)`, path: 'in.csv' },
    [odd]: { type: 'filter', input: 'import os', where: `${quoted} = $wanted` },
    out: { type: 'file.write', input: odd, path: 'out.jsonl' },
  };
  const file = project.write(
    'odd.json',
    JSON.stringify({ format: 1, name: `${odd}\nraise SystemExit(4)`, parameters: { wanted: { type: 'text' } }, nodes }),
  );
  const { stdout, stderr } = await project.millrace(['export', file, '--to', 'pyspark', '--param', `wanted=${odd}`]);
  expect(stderr).toBe('');
  await promisify(execFile)(
    path.join(process.env.SPARK_HOME, 'bin', 'spark-submit'),
    ['--master', 'local[1]', project.write('job.py', stdout)],
    { cwd: project.folder },
  );
  expect(JSON.parse(project.read('out.jsonl'))).toEqual({ id: 2, [odd]: odd });
});
