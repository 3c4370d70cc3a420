import { readFile } from 'node:fs/promises';
import { expectAccessible } from './support/accessibility';
import { expect, test } from './support/app';
import { importPipeline } from './support/pipelines';

async function choose(page, pipeline, item) {
  await page.getByRole('button', { name: `Actions for ${pipeline}`, exact: true }).click();
  await page.getByRole('menuitem', { name: item }).click();
}

test('a pipeline is created, renamed, duplicated and deleted', async ({ page }) => {
  await page.goto('/');
  await expect(page.getByRole('link', { name: 'Revenue by country', exact: true })).toBeVisible();
  await expectAccessible(page);

  await page.getByRole('button', { name: 'New pipeline' }).click();
  await page.getByRole('textbox', { name: 'Name' }).fill('Ledger');
  await page.keyboard.press('Enter');
  await page.waitForURL(/\/pipelines\/\w+$/);
  await page.getByRole('navigation', { name: 'Sections' }).getByRole('link', { name: 'Pipelines' }).click();

  const name = 'Ledger <b>&"帳簿"';
  await page.getByLabel('Search pipelines').fill('ledger');
  await choose(page, 'Ledger', 'Rename');
  await page.getByRole('textbox', { name: 'Name' }).fill(name);
  await page.keyboard.press('Enter');
  await choose(page, name, 'Duplicate');
  const names = page.getByRole('table', { name: 'Pipelines' }).getByRole('link');
  await expect(names).toHaveText([`${name} (copy)`, name]);

  await choose(page, name, 'Delete');
  await page.getByRole('dialog').getByRole('button', { name: 'Delete' }).click();
  await expect(names).toHaveText([`${name} (copy)`]);
});

test('export gives back what was imported, whatever its nodes are called', async ({ page }) => {
  const ids = ['constructor', 'then', 'toJSON', '$1', '$$typeof', 'a.b "c"', '顧客'];
  const document = {
    format: 1,
    name: 'Größe "1"',
    nodes: Object.fromEntries(ids.map((id) => [id, { type: 'sql', query: "SELECT '$undefined' AS a" }])),
    layout: Object.fromEntries(ids.map((id, index) => [id, [0, index * 100]])),
  };
  await importPipeline(page, document);
  await page.goto('/pipelines');
  const [download] = await Promise.all([page.waitForEvent('download'), choose(page, document.name, 'Export')]);
  expect(download.suggestedFilename()).toBe('größe-1.json');
  expect(JSON.parse(await readFile(await download.path(), 'utf8'))).toEqual(document);
});
