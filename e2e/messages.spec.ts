import { mkdir, readdir, writeFile } from 'node:fs/promises';
import { expectAccessible } from './support/accessibility';
import { expect, test } from './support/app';
import { addConnection } from './support/connections';
import { selectNode, settingsOf } from './support/editor';
import { startFaultProxy } from './support/fault-proxy';
import { importPipeline, runAndOpen } from './support/pipelines';

test('a missing file, wrong password, unreachable server and unknown column are each named on their node', async ({
  page,
  app,
  clickhouse,
}) => {
  const [locked, stopped] = [new URL(clickhouse.url), new URL(clickhouse.url)];
  locked.password = 'planted-2208';
  const proxy = await startFaultProxy(stopped.hostname, Number(stopped.port));
  stopped.host = `127.0.0.1:${proxy.port}`;
  await addConnection(page, 'locked', locked.href);
  await addConnection(page, 'stopped', stopped.href);
  await proxy.close();

  const broken = {
    missing: [
      { type: 'file.read', path: 'sample/ordres.csv' },
      'The file "sample/ordres.csv" does not exist. Did you mean "orders.csv"?',
    ],
    password: [
      { type: 'clickhouse.read', connection: 'locked', table: 'any' },
      `refused the user "${locked.username}" or the password`,
    ],
    unreachable: [
      { type: 'clickhouse.read', connection: 'stopped', table: 'any' },
      `cannot be reached at ${stopped.host} (connection refused)`,
    ],
    column: [
      { type: 'filter', input: 'orders', where: "stauts = 'paid'" },
      'There is no column "stauts". Did you mean "status"?',
    ],
  };
  const nodes = {
    orders: { type: 'file.read', path: 'sample/orders.csv' },
    ...Object.fromEntries(Object.entries(broken).map(([id, [node]]) => [id, node])),
    write: { type: 'file.write', input: 'password', path: 'never.csv' },
  };
  await importPipeline(page, { name: 'Mistakes', nodes });
  for (const [id, [, message]] of Object.entries(broken))
    await expect(page.locator('.react-flow__node').filter({ has: page.getByText(id, { exact: true }) })).toContainText(
      message,
    );

  await runAndOpen(page);
  await expect(page.getByRole('alert', { name: 'The run failed at password' })).toContainText(broken.password[1]);
  await expect(page.getByRole('log')).toContainText('Nothing was written');
  await expect(page.getByRole('main')).not.toContainText(/planted|\.js:\d/);
  expect((await readdir(app.workspace)).filter((name) => name.includes('never'))).toEqual([]);
});

test('a setting that a message names has its title, and leads to its field', async ({ page, app }) => {
  await mkdir(`${app.workspace}/logs`);
  await writeFile(`${app.workspace}/logs/today.log`, 'n\n1\n');
  await importPipeline(page, { name: 'Logs', nodes: { logs: { type: 'file.read', path: 'logs' } } });
  await selectNode(page, 'logs');
  await expect(page.getByRole('region', { name: 'Preview' })).toContainText('For other names, set “Format”.');
  await settingsOf(page).getByRole('button', { name: '“Format”' }).click();
  await expect(page.locator('[data-field="format"] :focus')).toBeVisible();
  await expectAccessible(page);
});

test('a malformed pipeline file is refused with its cause, and adds nothing', async ({ page }) => {
  const listed = async () => (await page.request.get('/api/pipelines')).json();
  const before = await listed();
  await page.goto('/pipelines');
  await expect(page.getByRole('table', { name: 'Pipelines' })).toBeVisible();
  const files = {
    'typo.json': ['{ "format": 1, "name": "Typo", "nodse": {} }', 'Did you mean "nodes"?'],
    'cut.json': ['{ "format": 1,\n "name": "Cut', 'not valid JSON'],
    'later.json': ['{ "format": 2, "name": "Later", "nodes": {} }', 'up to format 1. Upgrade Millrace.'],
  };
  for (const [name, [text, cause]] of Object.entries(files)) {
    await page
      .getByLabel('Pipeline file')
      .setInputFiles({ name, mimeType: 'application/json', buffer: Buffer.from(text) });
    await expect(page.getByRole('alert').filter({ hasText: `${name} was not imported` })).toContainText(cause);
  }
  await expectAccessible(page);
  expect(await listed()).toEqual(before);
});

test('an address that leads nowhere says so', async ({ page }) => {
  await page.goto('/runs/nothing');
  await expect(page.getByRole('main')).toContainText('This run does not exist');
  expect((await page.goto('/nowhere')).status()).toBe(404);
  await expect(page.getByRole('link', { name: 'Go to pipelines' })).toBeVisible();
  await expectAccessible(page);
});
