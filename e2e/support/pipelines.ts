import { expect, type Page } from '@playwright/test';

/** Imports a pipeline as a user would, which opens it in the editor. Gives its id. */
export async function importPipeline(page: Page, document: object): Promise<string> {
  await page.goto('/pipelines');
  await expect(page.getByRole('table', { name: 'Pipelines' })).toBeVisible();
  const buffer = Buffer.from(JSON.stringify({ format: 1, ...document }));
  await page.getByLabel('Pipeline file').setInputFiles({ name: 'pipeline.json', mimeType: 'application/json', buffer });
  await page.waitForURL(/\/pipelines\/\w+$/);
  return page.url().replace(/.*\//, '');
}

/** Presses Run in the open editor, and goes to that run's page. */
export async function runAndOpen(page: Page): Promise<void> {
  const id = new URL(page.url()).pathname.replace(/.*\//, '');
  const listed = async () => (await page.request.get(`/api/runs?pipelineId=${id}`)).json();
  const { total } = await listed();
  await page.getByRole('button', { name: 'Run', exact: true }).click();
  await expect.poll(async () => (await listed()).total).toBe(total + 1);
  await page.goto(`/runs/${(await listed()).items[0].id}`);
}
