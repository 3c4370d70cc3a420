import { existsSync } from 'node:fs';
import { appendFile, readFile, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { makeWorkbook, row } from './files/make-workbook';
import { expectAccessible } from './support/accessibility';
import { expect, test } from './support/app';
import { runStatusOf, runToEnd, selectNode, settingsOf } from './support/editor';
import { importPipeline } from './support/pipelines';

const writing = (value, settings) => ({
  rows: { type: 'sql', inputs: {}, query: `SELECT ${value} AS n` },
  write: { type: 'file.write', input: 'rows', ...settings },
});

async function problemsOf(page) {
  await page.getByRole('tab', { name: /Problems/ }).click();
  return page.getByRole('list', { name: 'Problems' });
}

async function downloaded(page, link) {
  const [download] = await Promise.all([page.waitForEvent('download'), link.click()]);
  return [download.suggestedFilename(), await readFile(await download.path(), 'utf8')];
}

test('a duplicated Write file node is a problem until it has a path of its own', async ({ page, app }) => {
  await importPipeline(page, { name: 'Two sheets', nodes: writing(1, { path: 'twice/book.xlsx', sheet: 'One' }) });
  await selectNode(page, 'write');
  await page.getByRole('button', { name: 'Duplicate node' }).click();
  const problems = await problemsOf(page);
  await expect(problems).toContainText('"write" writes "twice/book.xlsx" too, so one output would be lost.');
  await expect(settingsOf(page)).toContainText('one output would be lost');
  await runToEnd(page, 'Failed');
  expect(existsSync(path.join(app.workspace, 'twice'))).toBe(false);

  await settingsOf(page).getByLabel('Path').fill('twice/other.xlsx');
  await expect(page.getByText('No problems')).toBeVisible();
  await runToEnd(page);
});

test('writing over an upload asks first, and the upload can be got back', async ({ page, app }) => {
  const mine = 'n\n1\n2\n';
  const now = () => readFile(path.join(app.workspace, 'mine.csv'), 'utf8');
  await page.request.post('/api/files?name=mine.csv', { data: Buffer.from(mine) });
  const nodes = {
    read: { type: 'file.read', path: 'mine.csv' },
    some: { type: 'filter', input: 'read', where: 'n > 1' },
    write: { type: 'file.write', input: 'some', path: 'mine.csv' },
  };
  await importPipeline(page, { name: 'In place', nodes });
  const warning = 'A run replaces "mine.csv", which "read" reads.';
  await expect(await problemsOf(page)).toContainText(warning);
  await selectNode(page, 'write');
  await expect(settingsOf(page)).toContainText(warning);

  await page.getByRole('button', { name: 'Run', exact: true }).click();
  await expect(page.getByRole('dialog')).toContainText(warning);
  expect(await now()).toBe(mine);
  await page.getByRole('button', { name: 'Run anyway' }).click();
  await expect(runStatusOf(page)).toContainText('Succeeded');
  expect(await now()).toBe('n\n2\n');

  await page.goto('/explore');
  await page.getByRole('button', { name: 'Files', exact: true }).click();
  const kept = page.getByRole('link', { name: 'Download the replaced mine.csv' });
  expect(await downloaded(page, kept)).toEqual(['mine.csv', mine]);
  await expectAccessible(page);
  await page.getByRole('button', { name: 'Restore mine.csv' }).click();
  await page.getByRole('button', { name: 'Restore', exact: true }).click();
  await expect.poll(now).toBe(mine);
  await expect
    .poll(async () => (await (await page.request.get('/api/audit')).json()).items)
    .toContainEqual(expect.objectContaining({ action: 'restoreFile', subject: 'mine.csv', outcome: 'done' }));
});

test("a pipeline's own output is replaced without a word", async ({ page }) => {
  await page.request.post('/api/files?name=once.csv', { data: Buffer.from('n\n1\n') });
  await importPipeline(page, { name: 'Over an upload', nodes: writing(1, { path: 'once.csv' }) });
  await expect(await problemsOf(page)).toContainText('which was uploaded');
  await page.getByRole('button', { name: 'Run', exact: true }).click();
  await page.getByRole('button', { name: 'Run anyway' }).click();
  await expect(runStatusOf(page)).toContainText('Succeeded');
  await page.getByRole('tab', { name: /Problems/ }).click();
  await expect(page.getByText('No problems')).toBeVisible();
  await runToEnd(page);
});

test("a workbook's other sheets are warned of, until the node says not to", async ({ page, app }) => {
  await writeFile(path.join(app.workspace, 'budget.xlsx'), await makeWorkbook({ Plan: row('a'), Notes: row('b') }));
  await importPipeline(page, { name: 'One sheet', nodes: writing(1, { path: 'budget.xlsx', sheet: 'Plan' }) });
  await expect(await problemsOf(page)).toContainText(
    /whose sheet "Notes" would be lost.*turn off “Warn before replacing”/,
  );
  await selectNode(page, 'write');
  await settingsOf(page).getByLabel('Warn before replacing').click();
  await expect(page.getByText('No problems')).toBeVisible();
  await runToEnd(page);
  expect(await (await page.request.get('/api/files/replaced')).json()).toContainEqual(
    expect.objectContaining({ path: 'budget.xlsx' }),
  );
});

test("Download gives that run's rows, or says that the file has been replaced", async ({ page, app }) => {
  const replaced = 'shared.csv has been replaced since this run wrote it.';
  const first = await importPipeline(page, { name: 'Writer A', nodes: writing(1, { path: 'shared.csv' }) });
  await runToEnd(page);
  await selectNode(page, 'write');
  const button = page.getByRole('link', { name: 'Download shared.csv' });
  expect(await downloaded(page, button)).toEqual(['shared.csv', 'n\n1\n']);
  const address = await button.getAttribute('href');

  await importPipeline(page, { name: 'Writer B', nodes: writing(2, { path: 'shared.csv' }) });
  await runToEnd(page);
  await runStatusOf(page).getByRole('link').click();
  const link = page.getByRole('link', { name: 'shared.csv' });
  expect(await downloaded(page, link)).toEqual(['shared.csv', 'n\n2\n']);
  const refused = await page.request.get(address);
  expect([refused.status(), await refused.json()]).toEqual([410, { error: replaced }]);

  await appendFile(path.join(app.workspace, 'shared.csv'), 'by hand\n');
  await link.click();
  await expect(page.getByRole('row', { name: /^write/ })).toContainText(replaced);

  await page.goto(`/pipelines/${first}`);
  await selectNode(page, 'write');
  await expect(settingsOf(page)).toContainText(replaced);
  await expect(button).toBeHidden();
});
