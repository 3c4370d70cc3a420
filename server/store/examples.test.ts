import { readdirSync, readFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { withTemporaryHome } from '@/e2e/support/temporary-home';
import { getRun } from '@/server/runs/history';
import { startRecordedRun } from '@/server/runs/recorded-run';
import { watchRun } from '@/server/runs/watch-run';
import { startScheduler } from '@/server/schedules/scheduler';
import { sampleData } from '@/scripts/generate-sample-data.js';
import { homePath } from '@/server/home';
import { addExamplesOnce } from './examples';
import { deletePipeline, getPipeline, listPipelines } from './pipelines';

withTemporaryHome();

const rowsOf = (text) =>
  text
    .trim()
    .split(/\r?\n/)
    .slice(1)
    .map((line) => line.split(','));

test('the sample files are what their generator writes', () => {
  const files = readdirSync('examples/sample').map((name) => [name, readFileSync(`examples/sample/${name}`, 'utf8')]);
  expect(Object.fromEntries(files)).toEqual(sampleData());
});

test('examples are added once, and stay deleted', async () => {
  await addExamplesOnce();
  const pipelines = await listPipelines();
  expect(pipelines).toHaveLength(3);
  for (const { id } of pipelines) await deletePipeline(id);
  await addExamplesOnce();
  expect(await listPipelines()).toEqual([]);
});

test('every example runs, and the revenue is right to the cent', async () => {
  onTestFinished(startScheduler().stop);
  await addExamplesOnce();
  for (const { id: pipelineId } of await listPipelines()) {
    const { document } = await getPipeline(pipelineId);
    const { id } = await startRecordedRun({ pipelineId, document, parameters: {} });
    const statuses = [];
    for await (const { progress } of watchRun(id, 0, new AbortController().signal)) statuses.push(progress.status);
    const run = await getRun(id);
    expect([statuses.at(-1), run.status, run.error]).toEqual(['succeeded', 'succeeded', undefined]);
    for (const [node, { rows }] of Object.entries(run.nodes))
      expect(rows, `${document.name}: ${node}`).toBeGreaterThan(0);
  }

  const countries = new Map(rowsOf(sampleData()['customers.csv']));
  const cents = {};
  for (const [, , customer, , , quantity, price, status] of rowsOf(sampleData()['orders.csv'])) {
    const country = countries.get(customer);
    if (status === 'paid') cents[country] = (cents[country] ?? 0) + quantity * price.replace('.', '');
  }
  const written = rowsOf(readFileSync(homePath('workspace/output/revenue-by-country.csv'), 'utf8'));
  const expected = Object.entries(cents).sort(([, a], [, b]) => b - a);
  expect(written.map(([country, , revenue]) => [country, revenue])).toEqual(
    expected.map(([country, total]) => [country, (total / 100).toFixed(2)]),
  );
});
