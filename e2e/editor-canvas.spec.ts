import { readFile } from 'node:fs/promises';
import path from 'node:path';
import { expectAccessible } from './support/accessibility';
import { expect, test } from './support/app';
import {
  canvasOf,
  centreOf,
  choose,
  drag,
  dragNode,
  linkOf,
  newPipeline,
  nodeOf,
  portOf,
  previewOf,
  runStatusOf,
  savedDocument,
  settingsOf,
} from './support/editor';
import { importPipeline } from './support/pipelines';

test.use({ permissions: ['clipboard-read', 'clipboard-write'] });

const nodes = {
  'the "numbers"': { type: 'sql', query: 'SELECT range AS n FROM range(5)' },
  big: { type: 'filter', input: 'the "numbers"', where: 'n > 2' },
  constructor: { type: 'sort', input: 'big', limit: 1 },
};
const FIRST = 'the "numbers"';

test('links are refused, split and cut, and nodes are moved, copied and undone', async ({ page }) => {
  await importPipeline(page, { name: 'Wiring', nodes });
  await drag(page, portOf(page, 'constructor', 'output'), portOf(page, FIRST, 'inputs'));
  await expect(page.getByRole('alert').filter({ hasText: 'That would make a cycle' })).toBeVisible();
  await drag(page, portOf(page, FIRST, 'output'), portOf(page, 'constructor', 'output'));
  await expect(page.getByRole('alert').filter({ hasText: 'Both of those are outputs' })).toBeVisible();
  await expect(page.getByRole('button', { name: 'Undo' })).toBeDisabled();

  await test.step('a node from the palette, and one from the canvas, go into a link', async () => {
    const box = await canvasOf(page).boundingBox();
    const [x, y] = await centreOf(linkOf(page, FIRST, 'big'));
    await dragNode(page, 'Deduplicate', x - box.x, y - box.y);
    await expect(linkOf(page, 'deduplicate', 'big')).toBeAttached();
    await dragNode(page, 'Derive', 300, 80);
    await drag(page, nodeOf(page, 'derive'), linkOf(page, 'deduplicate', 'big'));
    expect((await savedDocument(page)).nodes).toMatchObject({
      deduplicate: { input: FIRST },
      derive: { input: 'deduplicate' },
      big: { input: 'derive' },
    });
  });

  await test.step('deleting several closes the chain, and undo and redo retrace it', async () => {
    await nodeOf(page, 'deduplicate').click({ modifiers: ['Shift'] });
    await expect(settingsOf(page)).toContainText('2 selected');
    await page.keyboard.press('Delete');
    await expect(linkOf(page, FIRST, 'big')).toBeAttached();
    await page.keyboard.press('ControlOrMeta+z');
    await expect(linkOf(page, 'derive', 'big')).toBeAttached();
    await page.keyboard.press('ControlOrMeta+Shift+z');
    await page.keyboard.press('t');
    const { layout, nodes: saved } = await savedDocument(page);
    expect(saved).toEqual(nodes);
    expect(layout).toEqual({ [FIRST]: [0, 0], big: [200, 0], constructor: [400, 0] });
  });

  await test.step('a link is cut, and drawn again by dropping it on the node', async () => {
    await page.mouse.move(...(await centreOf(linkOf(page, 'big', 'constructor'))));
    await page.getByRole('button', { name: 'Disconnect' }).click();
    await expect(nodeOf(page, 'constructor')).toContainText('Connect an input');
    await drag(page, portOf(page, 'big', 'output'), nodeOf(page, 'constructor'));
    await expect(linkOf(page, 'big', 'constructor')).toBeAttached();
  });

  await page.keyboard.press('n');
  await expect(page.getByLabel('Note text')).toBeFocused();
  await page.keyboard.type('Ask finance');
  await page.keyboard.press('Escape');
  await page.keyboard.press('ControlOrMeta+a');
  await page.keyboard.press('ControlOrMeta+c');
  await newPipeline(page, 'Pasted into');
  await page.keyboard.press('ControlOrMeta+v');
  await page.keyboard.press('ControlOrMeta+v');
  const pasted = await savedDocument(page);
  expect(pasted.nodes).toMatchObject({ ...nodes, constructor_2: { input: 'big_2' } });
  expect(pasted.notes).toEqual({ note: { text: 'Ask finance' }, note_2: { text: 'Ask finance' } });
});

test('a dropped file and pasted cells become sources, and what was detected can be overridden and pinned', async ({
  page,
}) => {
  await newPipeline(page, 'Dropped');
  const dataTransfer = await page.evaluateHandle(() => {
    const transfer = new DataTransfer();
    transfer.items.add(new File(['day;amount\n01/02/2024;1,50\n03/04/2024;2,25\n'], 'Bank export.csv'));
    return transfer;
  });
  await canvasOf(page).dispatchEvent('drop', { dataTransfer, clientX: 500, clientY: 200 });
  const form = settingsOf(page);
  await expect(nodeOf(page, 'bank_export')).toContainText('could be day first or month first');
  await choose(form, 'Date order', 'Day first');
  await expect(previewOf(page).getByRole('row').nth(1)).toHaveText('12024-02-011.50');
  await form.getByRole('button', { name: 'Pin Types' }).click();
  await form.getByRole('button', { name: 'Pin Delimiter' }).click();
  expect((await savedDocument(page)).nodes.bank_export).toMatchObject({
    delimiter: ';',
    types: [
      { column: 'day', type: 'DATE' },
      { column: 'amount', type: 'DECIMAL(18,2)' },
    ],
  });
  await form.getByRole('button', { name: 'Override Header' }).click();
  await expect(form.getByLabel('Lines above the table')).toBeFocused();

  // An upload that ends late changes the path, and keeps what was edited meanwhile.
  const upload = new Promise((resolve) => void page.route('**/api/files?*', resolve));
  const later = { name: 'later.csv', mimeType: 'text/csv', buffer: Buffer.from('day;amount\n05/06/2024;3,75\n') };
  await form.getByLabel('File to upload').setInputFiles(later);
  await form.getByRole('tab', { name: 'Columns' }).click();
  await form.getByRole('button', { name: 'Unpin the type of day' }).click();
  await (await upload).continue();
  await expect(nodeOf(page, 'bank_export')).toContainText('later.csv');
  expect((await savedDocument(page)).nodes.bank_export.types).toEqual([{ column: 'amount', type: 'DECIMAL(18,2)' }]);

  await page.evaluate(() => navigator.clipboard.writeText('code\tshare\r\n007\t0.5\r\nNO\t\r\n'));
  await canvasOf(page).click({ position: { x: 600, y: 60 } });
  await page.keyboard.press('ControlOrMeta+v');
  await expect(previewOf(page).getByRole('row')).toHaveText([/code.*VARCHAR.*share.*DECIMAL/, '10070.5', '2NONULL']);
  await expectAccessible(page);
});

test("a dialog's Cancel takes one click while a field holds a bad value", async ({ page }) => {
  await newPipeline(page, 'Cancelled');
  await page.getByRole('button', { name: 'Add a parameter' }).click();
  const dialog = page.getByRole('dialog');
  await choose(dialog, 'Type', 'Date');
  await dialog.getByLabel('Default').fill('soon');
  await dialog.getByRole('button', { name: 'Cancel' }).click({ position: { x: 20, y: 2 }, delay: 100 });
  await expect(dialog).toBeHidden();
});

test('a pipeline is built, mended and run from the keyboard', async ({ page, app }) => {
  await newPipeline(page, 'Typed');
  const { keyboard } = page;
  const form = settingsOf(page);
  async function add(search) {
    await keyboard.press('a');
    await keyboard.type(search);
    await keyboard.press('Enter');
    await expect(form.locator(':focus')).toBeVisible();
  }
  async function tabTo(target, key = 'Tab') {
    for (let presses = 0; presses < 60 && !(await target.evaluate((element) => element.matches(':focus'))); presses++)
      await keyboard.press(key);
    await expect(target).toBeFocused();
  }
  async function backToCanvas(name) {
    await expect(async () => {
      await keyboard.press('Escape');
      await expect(nodeOf(page, name)).toBeFocused({ timeout: 500 });
    }).toPass();
  }

  await tabTo(page.getByRole('button', { name: 'Add a parameter' }), 'Shift+Tab');
  await keyboard.press('Enter');
  await expect(page.getByRole('dialog').getByLabel('Name')).toBeFocused();
  await keyboard.type('tag');
  await keyboard.press('Enter');
  await expect(page.getByRole('dialog')).toBeHidden();
  await tabTo(page.getByRole('button', { name: 'Shortcuts' }), 'Shift+Tab');

  await add('sql');
  await keyboard.insertText('SELECT 2 AS "unit price", 3 AS quantity');
  await expect(previewOf(page)).toContainText('unit price');
  await backToCanvas('sql');
  await add('formula');
  await keyboard.type('total');
  await keyboard.press('Tab');
  async function complete(start, offered) {
    await keyboard.type(start);
    await expect(page.getByRole('option', { selected: true })).toContainText(offered);
    // The list ignores keys for an instant after it opens.
    await page.waitForTimeout(100);
    await keyboard.press('Enter');
  }
  await complete('conca', 'concat');
  await complete('$t', '$tag');
  await complete(', unit', 'unit price');
  await keyboard.type(' * quantty)');
  await expect(form.locator('.cm-lintRange-error')).toHaveText('quantty');
  await backToCanvas('derive');
  await add('write file');
  await keyboard.type('output/typed.csv');

  await tabTo(page.getByRole('tab', { name: 'Preview' }), 'Shift+Tab');
  await keyboard.press('ArrowRight');
  await tabTo(page.getByRole('list', { name: 'Problems' }).getByRole('button', { name: /derive.*quantty/ }));
  await keyboard.press('Enter');
  await expect(form.getByRole('textbox', { name: 'Formula' })).toBeFocused();
  await keyboard.press('End');
  for (let count = 0; count < 3; count++) await keyboard.press('ArrowLeft');
  await keyboard.type('i');
  await expect(page.getByText('No problems')).toBeVisible();

  await keyboard.press('ControlOrMeta+Enter');
  const dialog = page.getByRole('dialog', { name: 'Run with parameters' });
  await expect(dialog.getByLabel('tag')).toBeFocused();
  await keyboard.press('Enter');
  await expect(dialog).toContainText('"tag" needs a value');
  await keyboard.type('EUR');
  await keyboard.press('Enter');
  await expect(runStatusOf(page)).toContainText('Succeeded');
  const written = await readFile(path.join(app.workspace, 'output/typed.csv'), 'utf8');
  expect(written.trim().split(/\r?\n/)).toEqual(['unit price,quantity,total', '2,3,EUR6']);
});
