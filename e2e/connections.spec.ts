import { expectAccessible } from './support/accessibility';
import { expect, test } from './support/app';
import { queryClickHouse } from './support/test-server';

test('a connection is pasted, tested, edited and deleted, and its password never comes back', async ({
  page,
  clickhouse,
}) => {
  const [[version]] = await queryClickHouse(clickhouse.url, 'SELECT version()');
  const dialog = page.getByRole('dialog');
  const press = (name) => dialog.getByRole('button', { name, exact: true }).click();
  const field = (name) => dialog.getByLabel(new RegExp(`^${name}\\W*$`));
  async function choose(item) {
    await page.getByRole('button', { name: 'Actions for ledger' }).click();
    await page.getByRole('menuitem', { name: item }).click();
  }

  await page.goto('/connections');
  await expect(page.getByRole('status', { name: 'Loading' })).toBeHidden();
  await page.getByRole('button', { name: 'New connection' }).click();
  await field('URL').fill('nonsense');
  await press('Save');
  await expect(dialog).toContainText('The URL cannot be read');
  await expect(dialog).toContainText('Give the connection a name');

  await field('URL').fill(`clickhouse://loader:planted-7391@${new URL(clickhouse.url).host}/default`);
  await field('Name').fill('ledger');
  await expect(field('User')).toHaveValue('loader');
  await press('Test');
  await expect(dialog.getByRole('status')).toContainText('password');
  await expect(dialog.getByRole('status')).not.toContainText('planted');
  await expectAccessible(page);
  await press('Save');
  await expect(dialog).toBeHidden();
  expect(await (await page.request.get('/api/connections')).text()).toMatch(/^(?!.*planted).*"ledger"/);

  await choose('Edit');
  await expect(field('Password')).toHaveValue('');
  await field('Password').fill('secret');
  await press('Save');
  await page.getByRole('button', { name: 'Test ledger' }).click();
  await expect(page.getByRole('row', { name: /ledger/ })).toContainText(version);
  await expectAccessible(page);

  await choose('Edit');
  await field('Host').fill('localhost');
  await press('Test');
  await expect(dialog.getByRole('status')).toHaveText('"Host" has changed, so enter "Password" again.');
  await press('Cancel');

  await choose('Delete');
  await press('Delete');
  await expect(page.getByRole('row', { name: /ledger/ })).toBeHidden();
});
