// What concerns Spark and needs none. The rest is in e2e/spark/.
import { chmodSync, existsSync } from 'node:fs';
import { afterAll, expect, test } from 'vitest';
import { Project } from '@/e2e/support/run-pipeline';
import { typedTable } from '@/e2e/support/workbench';

const project = new Project();
afterAll(() => project.remove());

const rows = typedTable({ a: 'VARCHAR', t: 'TIMESTAMP' }, [['x', '2024-01-01']]);
const out = { type: 'file.write', input: 'step', path: 'out.csv' };
const over = (query) => ({ rows, step: { type: 'sql', inputs: { t: 'rows' }, query }, out });
const exported = (nodes, name = 'Job') =>
  project.millrace([
    'export',
    project.write('job.json', JSON.stringify({ format: 1, name, nodes })),
    '--to',
    'pyspark',
  ]);

test.each([
  ["SELECT jaccard(a, 'y') FROM t", 'the function jaccard'],
  ['SELECT mode(a) FROM t', 'the function mode'],
  ['SELECT regexp_matches(a, a) FROM t', 'regexp_matches with an argument 2 that is not a constant'],
  ['SELECT a::TIME FROM t', 'a cast from VARCHAR to TIME'],
  ['SELECT * FROM t ASOF JOIN t AS u ON t.t >= u.t', 'ASOF JOIN'],
  ['SELECT * FROM t USING SAMPLE 1', 'SAMPLE'],
])('%s is refused on its node, by name', async (query, what) => {
  const { code, stdout, stderr } = await exported(over(query));
  expect([code, stdout]).toEqual([2, '']);
  expect(stderr).toContain(`step: Spark cannot run ${what} with the same meaning.`);
});

test("the pipeline's name does not say how Python is to decode the job", async () => {
  const { stdout } = await exported(over('FROM t'), 'Geocoding');
  // The pattern of PEP 263.
  expect(/^[ \t\f]*#.*?coding[:=][ \t]*([-\w.]+)/.exec(stdout)?.[1]).toBe('utf-8');
});

test('a run is refused before Spark is started', async () => {
  const { code, progress } = await project.run(over('SELECT mode(a) FROM t'), {
    engine: 'spark',
    env: { SPARK_HOME: '/nowhere' },
  });
  expect([code, progress.error.node]).toEqual([2, 'step']);
});

test('a Spark that is missing, unknown or dies at once gets a clear error', async () => {
  const run = async (engine, env) => {
    const { code, stderr } = await project.run(over('FROM t'), { engine, env });
    return [code, stderr.trim()];
  };
  expect(await run('spark', { SPARK_HOME: '/nowhere' })).toEqual([
    1,
    expect.stringMatching(/^\/nowhere\/bin\/spark-submit was not found/),
  ]);
  expect(await run('sprak', {})).toEqual([2, 'There is no engine "sprak". Did you mean "spark"?']);
  expect(await run('spark', { MILLRACE_SPARK_MASTER: '--version' })).toEqual([
    2,
    expect.stringMatching(/^MILLRACE_SPARK_MASTER: Give local/),
  ]);
  chmodSync(project.write('spark-submit', '#!/bin/sh\necho "JAVA_HOME is not set" >&2\nexit 1\n'), 0o755);
  expect(await run('spark', { SPARK_HOME: '', PATH: project.folder })).toEqual([
    1,
    'Spark failed: JAVA_HOME is not set. Nothing was written.',
  ]);
  expect(existsSync(project.path('out.csv'))).toBe(false);
});
