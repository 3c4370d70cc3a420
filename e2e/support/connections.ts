import { expect, type Page } from '@playwright/test';

/** Adds a connection by pasting its URL, and leaves the page on the list. */
export async function addConnection(page: Page, name: string, url: string): Promise<void> {
  await page.goto('/connections');
  await expect(page.getByRole('table', { name: 'Connections' }).or(page.getByText('No connections yet'))).toBeVisible();
  await page.getByRole('button', { name: 'New connection' }).click();
  await page.getByRole('textbox', { name: 'URL', exact: true }).fill(url);
  await page.getByRole('textbox', { name: 'Name', exact: true }).fill(name);
  await page.getByRole('button', { name: 'Save' }).click();
  await expect(page.getByRole('button', { name: `Test ${name}`, exact: true })).toBeVisible();
}
