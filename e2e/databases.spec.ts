// SQL Server and YDB are doubles here, and ClickHouse is real.
import { readFile } from 'node:fs/promises';
import path from 'node:path';
import { createEveryType, fillEveryType, printEveryType } from './sqlserver/every-type';
import { connectStock } from './sqlserver/stock-client';
import { expect, test } from './support/app';
import { addConnection } from './support/connections';
import { addNode, choose, newPipeline, previewOf, runToEnd, selectNode, settingsOf } from './support/editor';
import { importPipeline } from './support/pipelines';
import { queryClickHouse, startTestServer } from './support/test-server';

test('every type goes from SQL Server to ClickHouse and back', async ({ page, clickhouse }) => {
  const server = await startTestServer('sqlserver');
  const { ask, close } = await connectStock(server.url);
  await ask([createEveryType('ledger'), fillEveryType('ledger'), createEveryType('returned')].join(';\n'));
  // ClickHouse's Date32 has no year 1 or 9999.
  await ask("UPDATE ledger SET c11 = '1900-01-01' WHERE c11 IS NOT NULL");
  const sent = await ask(printEveryType('ledger'));
  const { hostname, port, username, password } = new URL(server.url);
  await addConnection(
    page,
    'erp',
    `Server=${hostname},${port};Database=millrace;User Id=${username};Password=${password};TrustServerCertificate=True`,
  );
  await addConnection(page, 'lake', clickhouse.url);

  async function copy(name, ...ends) {
    await newPipeline(page, name);
    for (const [label, connection, table] of ends) {
      await addNode(page, label, table);
      await choose(settingsOf(page), 'Connection', connection);
      await settingsOf(page).getByRole('textbox', { name: 'Table', exact: true }).fill(table);
      await expect(previewOf(page)).toContainText('-9223372036854775808');
    }
    await runToEnd(page);
  }
  await copy('To the lake', ['Read SQL Server', 'erp', 'ledger'], ['Write ClickHouse', 'lake', 'erp_ledger']);
  expect(await queryClickHouse(clickhouse.url, 'SELECT c8, c9 FROM erp_ledger WHERE id = 1')).toEqual([
    ['-99999999999999999999.999999999999999999', '-922337203685477.5808'],
  ]);
  await copy('And back', ['Read ClickHouse', 'lake', 'erp_ledger'], ['Write SQL Server', 'erp', 'returned']);
  expect(await ask(printEveryType('returned'))).toEqual(sent);
  await close();
  await server.stop();
});

test('the example loads posts into a new column table of YDB, reads them back and counts them', async ({
  page,
  app,
}) => {
  const server = await startTestServer('ydb');
  const example = async (name) =>
    JSON.parse(await readFile(path.join(import.meta.dirname, '../examples/ydb', name), 'utf8'));
  await addConnection(page, 'my_ydb', server.url);
  await importPipeline(page, await example('generate-posts.json'));
  await page.getByRole('button', { name: 'Run', exact: true }).click();
  await page.getByRole('dialog').getByRole('button', { name: 'Run', exact: true }).click();
  await expect(page.getByRole('status', { name: 'Latest run' })).toContainText('Succeeded');

  await importPipeline(page, await example('load-posts.json'));
  await selectNode(page, 'Column table');
  await expect(settingsOf(page)).toContainText(/PRIMARY KEY \(`Id`\).*STORE = COLUMN/s);
  await runToEnd(page);
  // Every fifth of the 20,000 posts has an accepted answer.
  expect(await readFile(path.join(app.workspace, 'output/post-counts.csv'), 'utf8')).toBe(
    'Year,posts,accepted\n2020,20000,4000\n',
  );
  await server.stop();
});
