// Steps in the editor, as a user takes them. Nodes are found by the name that the canvas shows.
import { expect, type Locator, type Page } from '@playwright/test';

export const canvasOf = (page: Page) => page.getByRole('region', { name: 'Canvas' });
export const settingsOf = (page: Page) => page.getByRole('region', { name: 'Settings' });
export const previewOf = (page: Page) => page.getByRole('region', { name: 'Preview' });
const paletteOf = (page: Page) => page.getByRole('region', { name: 'Palette' });
export const runStatusOf = (page: Page) => page.getByRole('status', { name: 'Latest run' });
export const nodeOf = (page: Page, name: string) => canvasOf(page).getByRole('group', { name, exact: true });
export const linkOf = (page: Page, from: string, to: string) =>
  canvasOf(page).locator(`[aria-label$=${JSON.stringify(` from ${from} to ${to}`)}]`);
export const portOf = (page: Page, name: string, port: string) =>
  nodeOf(page, name).locator(`[data-handleid="${port}"]`);

/** Makes an empty pipeline, and leaves it open in the editor. */
export async function newPipeline(page: Page, name: string): Promise<void> {
  await page.goto('/pipelines');
  await expect(page.getByRole('table', { name: 'Pipelines' })).toBeVisible();
  await page.getByRole('button', { name: 'New pipeline' }).click();
  await page.getByRole('textbox', { name: 'Name', exact: true }).fill(name);
  await page.keyboard.press('Enter');
  await expect(canvasOf(page)).toBeVisible();
}

/** Drags a node type from the palette to a point of the canvas. */
export async function dragNode(page: Page, label: string, x: number, y: number): Promise<void> {
  await paletteOf(page)
    .getByRole('button', { name: label, exact: true })
    .dragTo(canvasOf(page), { targetPosition: { x, y } });
}

/** Adds a node after the selected one by a click in the palette, and gives it a name. */
export async function addNode(page: Page, label: string, name: string): Promise<void> {
  await paletteOf(page).getByRole('button', { name: label, exact: true }).click();
  await expect(settingsOf(page).locator(':focus')).toBeVisible();
  await settingsOf(page).getByLabel('Node name').fill(name);
  await page.keyboard.press('Enter');
}

export async function selectNode(page: Page, name: string): Promise<void> {
  await nodeOf(page, name).click();
  await expect(settingsOf(page).getByLabel('Node name')).toHaveValue(name);
}

export async function centreOf(locator: Locator): Promise<[x: number, y: number]> {
  await locator.waitFor({ state: 'attached' });
  return locator.evaluate((element): [number, number] => {
    const { left, top, width, height } = element.getBoundingClientRect();
    return [left + width / 2, top + height / 2];
  });
}

/** Drags with the mouse from the middle of one thing to the middle of another, or to a point. */
export async function drag(page: Page, from: Locator, to: Locator | [x: number, y: number]): Promise<void> {
  await from.hover();
  await page.mouse.down();
  await page.mouse.move(...(Array.isArray(to) ? to : await centreOf(to)), { steps: 5 });
  await page.mouse.up();
}

export async function connectNodes(
  page: Page,
  from: string,
  to: string,
  port = 'input',
  output = 'output',
): Promise<void> {
  await drag(page, portOf(page, from, output), portOf(page, to, port));
  await expect(linkOf(page, from, to)).toBeAttached();
}

/** Chooses from the list of the field with this label. An option's name may go on, as a column's does with its type. */
export async function choose(scope: Locator, label: string, ...options: string[]): Promise<void> {
  const input = scope.getByRole('combobox', { name: label, exact: true });
  await input.focus();
  await input.press('ArrowDown');
  for (const option of options) {
    const name = new RegExp(`^${option.replace(/[^\w ]/g, '\\$&')}($| )`);
    await scope.page().getByRole('option', { name }).first().click();
  }
  await input.blur();
}

export async function expectSaved(page: Page): Promise<void> {
  await expect(page.getByRole('status', { name: 'Draft' })).toHaveText('Saved');
}

/** The draft of the open pipeline, as the server holds it once it is saved. */
export async function savedDocument(page: Page) {
  await expectSaved(page);
  const response = await page.request.get(`/api${new URL(page.url()).pathname}`);
  return (await response.json()).document;
}

/** Presses Run, and waits for that run to end as expected. */
export async function runToEnd(page: Page, status = 'Succeeded'): Promise<void> {
  const link = runStatusOf(page).getByRole('link');
  const { items: runs } = await (
    await page.request.get(`/api/runs?pipelineId=${new URL(page.url()).pathname.split('/').at(-1)}`)
  ).json();
  await page.getByRole('button', { name: 'Run', exact: true }).click();
  await expect(link).not.toHaveAttribute('href', `/runs/${runs[0]?.id}`);
  await expect(link).not.toContainText(/Queued|Running/, { timeout: 60_000 });
  await expect(link).toContainText(status);
}
