import { readFile, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { expectAccessible } from './support/accessibility';
import { expect, test } from './support/app';
import { addConnection } from './support/connections';
import { startInsertGate } from './support/insert-gate';
import { importPipeline, runAndOpen } from './support/pipelines';
import { queryClickHouse } from './support/test-server';

const statusOf = (page) => page.locator('header').getByRole('status');

test('a failed run names the node and the cause, and a good one offers its file', async ({ page, app }) => {
  const nodes = {
    read: { type: 'file.read', label: 'Read stock', path: 'stock.csv' },
    write: { type: 'file.write', input: 'counted', path: 'output/stock.csv' },
    counted: { type: 'check', input: 'read', rules: [{ rule: 'notNull', columns: ['count'] }] },
  };
  await writeFile(path.join(app.workspace, 'stock.csv'), 'item,count\nrye,3\noats,\n');
  const id = await importPipeline(page, { name: 'Stock', nodes });
  await runAndOpen(page);
  await expect(statusOf(page)).toHaveText('Failed');
  await expect(page.getByRole('alert', { name: 'The run failed at counted' })).toContainText('count');
  await expect(page.getByRole('log')).toContainText('Error');
  await expectAccessible(page);

  await writeFile(path.join(app.workspace, 'stock.csv'), 'item,count\nrye,3\noats,4\n');
  await page.getByRole('button', { name: 'Run again' }).click();
  await expect(statusOf(page)).toHaveText('Succeeded');
  await expect(
    page
      .getByRole('row', { name: /Read stock/ })
      .getByRole('cell')
      .nth(2),
  ).toHaveText('2');
  const [download] = await Promise.all([
    page.waitForEvent('download'),
    page.getByRole('link', { name: 'stock.csv' }).click(),
  ]);
  expect((await readFile(await download.path(), 'utf8')).split(/\r?\n/)).toEqual(['item,count', 'rye,3', 'oats,4', '']);
  await page.getByRole('tab', { name: 'Pipeline as it ran' }).click();
  expect(JSON.parse(await page.locator('pre').innerText()).nodes).toEqual(nodes);

  await page.goto(`/runs?pipelineId=${id}`);
  const rows = page.getByRole('row').filter({ hasText: 'Stock' });
  await expect(rows).toHaveText([/^Succeeded/, /^Failed/]);
  await expectAccessible(page);
  await page.getByRole('combobox', { name: 'Status' }).click();
  await page.getByRole('option', { name: 'Failed' }).click();
  await expect(rows).toHaveText([/^Failed/]);
});

test('a run is cancelled, a killed one is discarded, and another is resumed and outlives the server', async ({
  page,
  app,
  clickhouse,
}) => {
  const gate = await startInsertGate(clickhouse.url);
  const tables = () => queryClickHouse(clickhouse.url, `SELECT name FROM system.tables WHERE database = 'gated'`);
  await queryClickHouse(clickhouse.url, 'CREATE DATABASE gated');
  await addConnection(page, 'gated', gate.url);
  const nodes = {
    numbers: { type: 'sql', query: 'SELECT range AS n FROM range(1000)' },
    load: { type: 'clickhouse.write', input: 'numbers', connection: 'gated', table: 'gated.numbers' },
  };
  await importPipeline(page, { name: 'Gated', nodes });
  async function untilLoading(start) {
    const { held } = gate;
    await start();
    await expect.poll(() => gate.held).toBeGreaterThan(held);
    await expect(statusOf(page)).toHaveText('Running');
  }
  async function runAgainAndKill() {
    await untilLoading(() => page.getByRole('button', { name: 'Run again' }).click());
    const owner = path.join(app.home, new URL(page.url()).pathname, 'owner-1');
    process.kill(JSON.parse(await readFile(owner, 'utf8')).pid, 'SIGKILL');
    await expect(statusOf(page)).toHaveText('Interrupted');
  }

  await untilLoading(() => runAndOpen(page));
  expect(await tables()).not.toEqual([]);
  await page.getByRole('button', { name: 'Cancel' }).click();
  await expect(page.getByRole('alert', { name: 'The run was cancelled' })).toContainText('Nothing was written.');
  expect(await tables()).toEqual([]);

  await runAgainAndKill();
  expect(await tables()).not.toEqual([]);
  await page.getByRole('button', { name: 'Discard' }).click();
  await page.getByRole('dialog').getByRole('button', { name: 'Discard' }).click();
  await expect(page.getByRole('button', { name: 'Resume' })).toBeHidden();
  await expect(page.getByRole('main')).not.toContainText('The run can be resumed');
  expect(await tables()).toEqual([]);

  await runAgainAndKill();
  await page.getByRole('button', { name: 'Resume' }).click();
  await expect(statusOf(page)).toHaveText('Running');
  await app.restart('SIGKILL');
  gate.open();
  await expect(statusOf(page)).toHaveText('Succeeded');
  expect(await queryClickHouse(clickhouse.url, 'SELECT count(), sum(n) FROM gated.numbers')).toEqual([
    ['1000', '499500'],
  ]);

  expect(await tables()).toEqual([['numbers']]);

  const log = await page.getByRole('log').textContent();
  await page.reload();
  await expect(page.getByRole('log')).toHaveText(log);
  await page.getByRole('link', { name: 'Connections' }).click();
  await page.getByRole('button', { name: 'Test gated' }).click();
  await expect(page.getByRole('row', { name: /gated/ })).toContainText(/1 pipeline.*Connected to/);
});
