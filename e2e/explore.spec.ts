import { readFile } from 'node:fs/promises';
import { expectAccessible } from './support/accessibility';
import { expect, test } from './support/app';
import { addConnection } from './support/connections';
import { runAndOpen } from './support/pipelines';
import { queryClickHouse } from './support/test-server';

async function run(page, sql) {
  await page.getByRole('textbox', { name: 'SQL' }).fill(sql);
  await page.keyboard.press('ControlOrMeta+Enter');
}

test('the console joins a table to a file, sends native statements, and makes a pipeline', async ({
  page,
  clickhouse,
}) => {
  const ask = (sql) => queryClickHouse(clickhouse.url, sql);
  await ask('CREATE DATABASE shop');
  await ask('CREATE TABLE shop.sales (store String, amount Decimal(20, 2)) ORDER BY store');
  await ask(`INSERT INTO shop.sales VALUES ('a', '12345678901234567.89'), ('a', '0.02'), ('b', '5.00')`);
  await addConnection(page, 'tills', clickhouse.url);
  await page.getByRole('link', { name: 'Explore' }).click();
  const buffer = Buffer.from('store,city\na,Oslo\nb,東京\n');
  await page.getByLabel('Files to upload').setInputFiles({ name: 'stores.csv', mimeType: 'text/csv', buffer });

  const item = (name) => page.getByRole('treeitem', { name, exact: true });
  await expect(item('stores.csv')).toContainText(`${buffer.length} B`);
  await item('tills').click();
  await item('shop').press('ArrowRight');
  await expect(item('sales')).toContainText('3 rows');
  await page.keyboard.press('ArrowDown');
  await page.keyboard.press('ArrowRight');
  await expect(item('amount')).toContainText('Decimal(20, 2)');
  await page.keyboard.press('Enter');
  await expect(page.getByText('3 rows · 2 columns')).toBeVisible();

  const joined = `SELECT city, sum(amount) AS total FROM tills.shop.sales JOIN 'stores.csv' USING (store) GROUP BY city ORDER BY city;`;
  const totals = [
    ['Oslo', '12345678901234567.91'],
    ['東京', '5.00'],
  ];
  await run(page, joined.replace('tills', 'tils'));
  await expect(page.getByRole('region', { name: 'SQL console' }).getByRole('alert')).toContainText(
    'Did you mean "tills"?',
  );
  await expect(page.locator('.cm-lintRange-error')).toHaveText('tils');
  await run(page, joined.replace('(amount)', '(amuont)'));
  await expect(page.locator('.cm-lintRange-error')).toHaveText('amuont');
  await page.keyboard.insertText(' -- and then\n');
  await page.keyboard.type('cit');
  await expect(page.getByRole('listbox').getByRole('option').first()).toContainText('city');
  await page.keyboard.type(' FROM tills.shop.sa');
  await expect(page.getByRole('listbox').getByRole('option').first()).toHaveText('tills.shop.sales');
  await run(page, joined);
  await expect(page.getByRole('gridcell')).toHaveText(totals.flat());
  await expectAccessible(page);

  await run(page, 'DROP TABLE shop.sales');
  await expect(page.getByText('Only a SELECT can run here')).toContainText('choose "Native SQL on"');
  await page.getByLabel('Send to').selectOption('tills');
  await run(page, 'DROP TABLE shop.sales');
  await page.getByRole('dialog').getByRole('button', { name: 'Cancel' }).click();
  await run(page, 'SELECT count() FROM shop.sales');
  await expect(page.getByRole('gridcell')).toHaveText(['3']);
  await run(page, 'CREATE TABLE shop.made (a UInt8) ORDER BY a');
  await expect(page.getByRole('dialog')).toContainText('CREATE TABLE shop.made');
  expect(await ask('EXISTS shop.made')).toEqual([['0']]);
  await page.getByRole('button', { name: 'Send statement' }).click();
  await expect(item('made')).toBeVisible();

  await page.getByRole('button', { name: 'Recent' }).click();
  await page.getByRole('menuitem', { name: joined }).click();
  await page.getByRole('button', { name: 'Make a pipeline' }).click();
  await page.getByLabel('Load into').selectOption('tills');
  await page.getByRole('textbox', { name: 'Table' }).fill('shop.totals');
  await page.getByRole('button', { name: 'Create pipeline' }).click();
  await page.waitForURL(/\/pipelines\/\w+$/);
  await runAndOpen(page);
  await expect(page.getByText('Succeeded', { exact: true })).toBeVisible();
  expect(await ask('SELECT city, toDecimalString(total, 2) FROM shop.totals ORDER BY city')).toEqual(totals);
});

test('a preview tells NULL from empty, profiles, charts, scrolls and can be cancelled', async ({ page }) => {
  await page.goto('/explore');
  await expect(page.getByRole('treeitem', { name: 'sample' })).toBeVisible();
  await run(
    page,
    `SELECT [NULL, '', 'NULL', ' x'][range % 4 + 1] AS word, 170141183460469231731687303715884105000 + range AS wide, range AS n FROM range(400)`,
  );
  const row = (number) => page.locator(`[role=row][aria-rowindex="${number + 1}"]`).getByRole('gridcell');
  await expect(row(1)).toHaveText(['NULL', '170141183460469231731687303715884105000', '0']);
  await expect(row(2).first()).toHaveText('empty');
  await expect(row(4).first()).toHaveText('·x');
  await expect(row(1).getByText('NULL')).toHaveCSS('font-style', 'italic');
  await expect(row(3).getByText('NULL')).toHaveCSS('font-style', 'normal');

  await expect(row(400)).toHaveCount(0);
  await page.getByRole('grid').evaluate((grid) => grid.scrollTo(0, grid.scrollHeight));
  await expect(row(400).nth(1)).toHaveText('170141183460469231731687303715884105399');

  await page.getByRole('columnheader', { name: 'word' }).click();
  const profile = page.getByRole('region', { name: 'Profile of word' });
  await expect(profile.getByRole('definition')).toHaveText(['400', '100 (25%)', '3', 'empty', 'NULL']);
  await expect(profile.getByRole('listitem')).toHaveText(['empty 100', '·x 100', 'NULL 100']);

  await page.getByText('Chart', { exact: true }).click();
  const bars = page.getByRole('img', { name: 'Sum of n by word' }).locator('rect');
  await expect(bars).toHaveCount(4);
  await bars.first().hover();
  // 3 + 7 + ... + 399
  await expect(page.getByText('x: 20100')).toBeVisible();

  await run(page, `SELECT DATE '2024-01-31' AS day, -5 AS change, repeat('x', 5001) AS long`);
  await row(1).last().click();
  await expect(page.getByText('Cut to 5,000 characters')).toBeVisible();
  await page.getByText('Chart', { exact: true }).click();
  await page.getByRole('img', { name: 'Sum of change by day' }).hover();
  // Laid out from the right, this would read "5- :2024-01-31".
  await expect(page.getByText('2024-01-31: -5')).toHaveCSS('direction', 'ltr');

  await run(page, 'SELECT sum(hash(range)) FROM range(1000000000000)');
  await page.getByRole('button', { name: 'Cancel preview' }).click();
  await expect(page.getByText('Preview cancelled')).toBeVisible();
});

test('a file is uploaded, downloaded unchanged and deleted', async ({ page }) => {
  const buffer = Buffer.from(Array.from({ length: 300_000 }, (_, index) => index % 251));
  await page.goto('/explore');
  await expect(page.getByRole('treeitem', { name: 'sample' })).toBeVisible();
  await page.getByLabel('Files to upload').setInputFiles({ name: 'données & 表.bin', mimeType: 'text/html', buffer });
  await page.getByRole('button', { name: 'Files', exact: true }).click();
  const link = page.getByRole('link', { name: 'Download données & 表.bin' });
  const [download] = await Promise.all([page.waitForEvent('download'), link.click()]);
  expect(download.suggestedFilename()).toBe('données & 表.bin');
  expect((await readFile(await download.path())).equals(buffer)).toBe(true);

  await page.getByRole('button', { name: 'Delete données & 表.bin' }).click();
  await page.getByRole('button', { name: 'Delete', exact: true }).click();
  await expect(link).toBeHidden();
});
