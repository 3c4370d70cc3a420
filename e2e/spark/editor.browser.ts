import { readFile } from 'node:fs/promises';
import path from 'node:path';
import { expectAccessible } from '@/e2e/support/accessibility';
import { expect, test } from '@/e2e/support/app';
import { nodeOf, runStatusOf, selectNode, settingsOf } from '@/e2e/support/editor';
import { importPipeline } from '@/e2e/support/pipelines';
import { masterState } from './cluster';

const SLOW = { timeout: 180_000 };
const SECRET = 'sesame-4711';

test('an administrator adds Spark, and a run on it shows its tasks, is cancelled, and succeeds', async ({
  page,
  app,
}) => {
  await page.goto('/settings');
  await page.getByRole('button', { name: 'New engine' }).click();
  await page.getByRole('textbox', { name: 'Name', exact: true }).fill('cluster');
  await page.getByLabel('Master').fill(process.env.MILLRACE_SPARK_MASTER);
  await page.getByLabel('Settings', { exact: true }).fill(`spark.my.password=${SECRET}`);
  await page.getByRole('button', { name: 'Save' }).click();
  await expect(page.getByText('Put a setting that holds a secret under')).toBeVisible();
  await page.getByLabel('Settings', { exact: true }).fill('spark.my.plain=visible');
  await page.getByLabel('Secret settings').fill(`spark.my.key=${SECRET}`);
  await expectAccessible(page);
  await page.getByRole('button', { name: 'Save' }).click();
  await expect(page.getByRole('table', { name: 'Spark engines' })).toContainText('cluster');
  expect(await (await page.request.get('/api/engines')).text()).not.toContain(SECRET);

  await importPipeline(page, {
    name: 'On Spark',
    nodes: {
      numbers: { type: 'sql', query: 'SELECT i FROM range(100000000000) AS t(i)' },
      // The editor previews the selected node, so that one must not wait for all the rows.
      marked: { type: 'filter', input: 'numbers', where: "jaro_similarity(i::VARCHAR, '7') > 0" },
      total: { type: 'aggregate', input: 'marked', measures: [{ name: 'sum', expression: 'sum(i)' }] },
      out: { type: 'file.write', input: 'total', path: 'total.csv' },
    },
  });
  await page.getByRole('button', { name: 'Engine: This machine' }).click();
  await page.getByRole('menuitem', { name: 'cluster' }).click();
  await selectNode(page, 'marked');
  await expect(settingsOf(page)).toContainText('Spark cannot run the function jaro_similarity');
  await settingsOf(page).getByRole('textbox', { name: 'Keep rows where' }).fill("md5(i::VARCHAR) <> ''");
  await expect(settingsOf(page)).not.toContainText('Spark cannot run');

  await page.getByRole('button', { name: 'Run', exact: true }).click();
  await expect(nodeOf(page, 'marked')).toContainText(/\d+\/\d+ tasks/, SLOW);
  await expect(page.getByRole('progressbar', { name: 'Progress of total' })).toBeVisible();
  const ui = await page.getByRole('link', { name: 'Spark UI' }).getAttribute('href');
  const environment = await (await page.request.get(`${ui}/environment/`)).text();
  expect([environment.includes('visible'), environment.includes('spark.my.key'), environment.includes(SECRET)]).toEqual(
    [true, true, false],
  );
  await page.screenshot({ path: test.info().outputPath('running.png') });
  await page.getByRole('button', { name: 'Cancel' }).click();
  await expect(runStatusOf(page)).toContainText('Cancelled', SLOW);
  await expect.poll(async () => (await masterState()).activeapps).toEqual([]);

  await selectNode(page, 'numbers');
  await settingsOf(page).getByRole('textbox', { name: 'Query' }).fill('SELECT i FROM range(1001) AS t(i)');
  await page.getByRole('button', { name: 'Run', exact: true }).click();
  await expect(runStatusOf(page)).toContainText('Succeeded', SLOW);
  await expect(nodeOf(page, 'out')).toContainText('1 row');
  expect(await readFile(path.join(app.workspace, 'total.csv'), 'utf8')).toBe('sum\n500500\n');

  await page.getByRole('button', { name: 'Engine: cluster' }).click();
  await page.getByRole('menuitem', { name: 'Show the PySpark job' }).click();
  await expect(page.getByRole('region', { name: 'The job' })).toContainText('def filter_marked(numbers):');
  await expectAccessible(page);
  await page.screenshot({ path: test.info().outputPath('job.png') });
  const [download] = await Promise.all([
    page.waitForEvent('download'),
    page.getByRole('link', { name: 'Download' }).click(),
  ]);
  expect(await readFile(await download.path(), 'utf8')).toContain('def aggregate_total(marked):');
});
