import { expectAccessible } from './support/accessibility';
import { expect, test } from './support/app';
import { addConnection } from './support/connections';
import {
  addNode,
  canvasOf,
  choose,
  connectNodes,
  dragNode,
  expectSaved,
  linkOf,
  newPipeline,
  nodeOf,
  previewOf,
  runStatusOf,
  runToEnd,
  selectNode,
  settingsOf,
} from './support/editor';
import { startInsertGate } from './support/insert-gate';
import { queryClickHouse } from './support/test-server';

const csv = (name, lines) => ({ name, mimeType: 'text/csv', buffer: Buffer.from(lines.join('\n')) });

test('a pipeline is drawn, saved, reloaded and run into ClickHouse, with progress that outlives a reload', async ({
  page,
  clickhouse,
}) => {
  const gate = await startInsertGate(clickhouse.url);
  await addConnection(page, 'drawn', gate.url);
  await newPipeline(page, 'Drawn');
  const form = settingsOf(page);

  await dragNode(page, 'Read file', 120, 120);
  const lines = Array.from({ length: 9000 }, (_, index) => `${index + 1},${index % 3 === 0 ? 'void' : 'paid'}`);
  await form.getByLabel('File to upload').setInputFiles(csv('tickets.csv', ['id,status', ...lines]));
  await expect(form.getByRole('group', { name: 'Detected' })).toContainText('Comma');
  await dragNode(page, 'Filter', 360, 160);
  await connectNodes(page, 'read_file', 'filter');
  await choose(form, 'Column', 'status');
  await choose(form, 'Value', 'paid');
  await expect(previewOf(page).getByRole('row').nth(1)).toHaveText(/^12paid$/);
  await dragNode(page, 'Write ClickHouse', 600, 120);
  await connectNodes(page, 'filter', 'write_clickhouse');
  await choose(form, 'Connection', 'drawn');
  await form.getByRole('textbox', { name: 'Table', exact: true }).fill('tickets');
  await form.getByText('Loading', { exact: true }).click();
  await form.getByLabel('Most rows in one INSERT').fill('2000');
  await form.locator('summary', { hasText: 'Retries' }).click();
  await form.getByRole('textbox', { name: 'Retries' }).fill('0');
  await expect(form.getByRole('group', { name: 'Guarantee' })).toContainText(/atomic|exactly once/);
  await expect(form.getByRole('group', { name: 'The run will change the schema' })).toContainText(
    /CREATE TABLE.*tickets/,
  );

  await expectSaved(page);
  await page.reload();
  await expect(nodeOf(page, 'filter')).toContainText("status = 'paid'");
  const sink = nodeOf(page, 'write_clickhouse');
  await page.getByRole('button', { name: 'Run', exact: true }).click();
  gate.open(1);
  await expect(sink).toContainText(/1\/3\s*2,000 staged\s*0 published/);
  await page.reload();
  await expect(sink).toContainText('2,000 staged');
  await expect(runStatusOf(page)).toContainText('Running');
  gate.open(1);
  await expect(sink).toContainText(/2\/3\s*4,000 staged/);
  await expect(sink.getByRole('progressbar')).toBeVisible();

  gate.cut();
  await expect(page.getByRole('list', { name: 'Problems' })).toContainText(/write_clickhouse.*The latest run failed/);
  gate.open(1);
  await page.getByRole('button', { name: 'Resume', exact: true }).click();
  await expect(runStatusOf(page)).toContainText('Succeeded');
  await expect(sink).toContainText('6,000 rows');
  // 1 to 9,000 add up to 40,504,500, and 1, 4 ... 8,998 to 13,498,500.
  expect(await queryClickHouse(clickhouse.url, 'SELECT count(), sum(id), any(status) FROM tickets')).toEqual([
    ['6000', '27006000', 'paid'],
  ]);

  await page.getByRole('button', { name: 'Run', exact: true }).click();
  await expect(sink).toContainText('0/3');
  await page.getByRole('button', { name: 'Cancel', exact: true }).click();
  await expect(sink).toContainText('Stopped');

  await test.step('an edit takes the figures off the nodes that it affects', async () => {
    await selectNode(page, 'filter');
    await form.getByRole('combobox', { name: 'Value' }).fill('void');
    await expect(sink).not.toContainText('Stopped');
    await expect(nodeOf(page, 'read_file')).toContainText('9,000 rows');
  });

  await test.step('a dragged table shows what its database is asked to do', async () => {
    await page.getByRole('tab', { name: 'Data' }).click();
    // A connection is open at first only when there is no other.
    await page.getByRole('treeitem', { name: 'drawn' }).press('ArrowRight');
    await page
      .getByRole('treeitem', { name: 'tickets', exact: true })
      .dragTo(canvasOf(page), { targetPosition: { x: 110, y: 400 } });
    await connectNodes(page, 'tickets', 'filter');
    await expect(form.getByRole('group', { name: 'Done by the database' })).toContainText(/SELECT.*WHERE.*void/s);
  });
});

test('a join, clean-up, check, pivot and load are built with forms alone', async ({ page, clickhouse }) => {
  await addConnection(page, 'forms', clickhouse.url);
  await newPipeline(page, 'By forms');
  const form = settingsOf(page);

  await addNode(page, 'Read file', 'Shops');
  await form
    .getByLabel('File to upload')
    .setInputFiles(csv('shops.csv', ['shop id,город', '1,Oslo', '2,Lima', '3,Oslo']));
  await expect(previewOf(page)).toContainText('Lima');
  await addNode(page, 'Read file', 'Sales');
  const sales = ['shop id,product,units', '1, Rye ,2', '1,OATS,3', '2,rye,5', '3,RYE,7', '2,oats,-1', '9,rye,100'];
  await form.getByLabel('File to upload').setInputFiles(csv('sales.csv', sales));
  await expect(previewOf(page)).toContainText('OATS');

  await addNode(page, 'Join', 'Located');
  await choose(form, 'Right', 'Shops');
  await form.getByRole('group', { name: 'Suggested keys' }).getByRole('button', { name: 'shop id = shop id' }).click();

  await addNode(page, 'Replace values', 'Tidy');
  for (const [index, action] of ['Trim spaces', 'Make lower case'].entries()) {
    if (index > 0) await form.getByRole('button', { name: 'Add to Rules' }).click();
    const rule = form.getByRole('group', { name: `Rules ${index + 1}` });
    await choose(rule, 'Column', 'product');
    await choose(rule, 'Action', action);
  }

  await addNode(page, 'Check', 'Positive');
  await choose(form, 'Rule', 'Is within a range');
  await choose(form, 'Columns', 'units');
  await form.getByLabel('At least').fill('0');
  await nodeOf(page, 'Positive').getByRole('button', { name: 'Add a node for the rejects' }).click();
  await page.getByRole('option', { name: 'Write file' }).click();
  await form.getByRole('textbox', { name: 'Path' }).fill('output/refunds.csv');
  await expect(previewOf(page).getByRole('row').nth(1)).toContainText(/oats-1Lima.*units/);

  await selectNode(page, 'Positive');
  await addNode(page, 'Pivot', 'Wide');
  await choose(form, 'One row for each', 'город');
  await choose(form, 'One column for each value of', 'product');
  await choose(form, 'Of column', 'units');
  await form.getByRole('button', { name: 'Fetch from the data' }).click();
  await expect(previewOf(page).getByRole('columnheader', { name: 'rye' })).toBeVisible();
  await expectAccessible(page);

  await test.step('lineage lights up where a column came from', async () => {
    await previewOf(page).getByRole('columnheader', { name: 'город' }).click();
    await expect(nodeOf(page, 'Shops')).toContainText('город');
    await expect(linkOf(page, 'Shops', 'Located').locator('[data-lit]')).toHaveAttribute('data-lit', 'true');
    await expect(linkOf(page, 'Sales', 'Located').locator('[data-lit]')).toHaveAttribute('data-lit', 'false');
  });

  await addNode(page, 'Write ClickHouse', 'Load');
  await choose(form, 'Connection', 'forms');
  await form.getByRole('textbox', { name: 'Table', exact: true }).fill('units_by_city');
  await runToEnd(page);
  await expect(nodeOf(page, 'Positive')).toContainText('1 rejected');
  expect(await queryClickHouse(clickhouse.url, 'SELECT `город`, oats, rye FROM units_by_city ORDER BY 1')).toEqual([
    ['Lima', null, '5'],
    ['Oslo', '3', '9'],
  ]);
});
