import { expect, test } from './support/app';
import { nodeOf, savedDocument, selectNode, settingsOf } from './support/editor';
import { importPipeline } from './support/pipelines';

const nodes = {
  numbers: { type: 'sql', query: 'SELECT range AS n FROM range(50)' },
  top: { type: 'sort', input: 'numbers', limit: 1 },
};
const limitOf = (page) => settingsOf(page).getByLabel('Rows to keep');
const savedLimit = async (page) => (await savedDocument(page)).nodes.top.limit;

test('versions are published, compared and restored, and a restore can be undone', async ({ page }) => {
  await importPipeline(page, { name: 'Versioned', nodes });
  async function publish(note, version) {
    await page.getByRole('button', { name: 'Publish' }).click();
    await page.getByLabel('What changed').fill(note);
    await page.getByRole('dialog').getByRole('button', { name: 'Publish' }).click();
    await expect(page.getByText(`Published as version ${version}.`)).toBeVisible();
  }
  await publish('First', 1);
  await selectNode(page, 'top');
  await limitOf(page).fill('25');
  await publish('More rows', 2);

  await page.getByRole('button', { name: 'History' }).click();
  const history = page.getByRole('dialog', { name: 'History' });
  await history.getByRole('button', { name: /^Version 2.*More rows/ }).click();
  await expect(history).toContainText(/Rows to keep.*1.*25/s);
  await history.getByRole('button', { name: /^Version 1/ }).click();
  await history.getByRole('button', { name: 'Restore version 1' }).click();
  await expect(limitOf(page)).toHaveValue('1');
  expect(await savedLimit(page)).toBe(1);
  await page.getByRole('button', { name: 'Undo' }).click();
  expect(await savedLimit(page)).toBe(25);
});

test('two tabs never overwrite each other unasked, and an edit that could not be saved outlives a reload', async ({
  page,
  context,
}) => {
  await importPipeline(page, { name: 'Shared', nodes });
  const other = await context.newPage();
  await other.goto(`${page.url()}?node=top`);
  await expect(limitOf(other)).toHaveValue('1');
  await selectNode(page, 'top');
  await limitOf(page).fill('2');
  expect(await savedLimit(page)).toBe(2);

  await limitOf(other).fill('3');
  await expect(other.getByRole('alert').filter({ hasText: 'changed in another tab' })).toBeVisible();
  expect(await savedLimit(page)).toBe(2);
  await other.getByRole('button', { name: 'Overwrite it with mine' }).click();
  expect(await savedLimit(other)).toBe(3);

  await limitOf(page).fill('4');
  await page.getByRole('button', { name: 'Load the other draft' }).click();
  await expect(limitOf(page)).toHaveValue('3');
  await limitOf(page).fill('5');
  expect(await savedLimit(page)).toBe(5);
  // Every page under test believes that it has the focus all the time.
  await other.evaluate(() => window.dispatchEvent(new Event('focus')));
  await expect(limitOf(other)).toHaveValue('5');

  await page.route(page.url(), (route) => (route.request().method() === 'POST' ? route.abort() : route.continue()));
  await limitOf(page).fill('6');
  await expect(page.getByRole('alert').filter({ hasText: 'not saved yet' })).toContainText('cannot be reached');
  await page.reload();
  await expect(nodeOf(page, 'top')).toContainText('first 6');
  await page.unrouteAll();
  expect(await savedLimit(page)).toBe(6);
});
