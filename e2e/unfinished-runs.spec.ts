// What the app says about runs that did not finish, and what it asks before rows could be doubled.
import { readFile } from 'node:fs/promises';
import path from 'node:path';
import { expectAccessible } from './support/accessibility';
import { Client } from './support/api';
import { expect, test } from './support/app';
import { addConnection } from './support/connections';
import { startInsertGate } from './support/insert-gate';
import { importPipeline, runAndOpen } from './support/pipelines';
import { queryClickHouse } from './support/test-server';

const statusOf = (page) => page.locator('header').getByRole('status');
const fact = (page, name) => page.locator(`dt:text-is("${name}") + dd`);
const button = (within, name) => within.getByRole('button', { name, exact: true });

/** Runs a load of 1,000 rows until two of its inserts of 200 are through, or it publishes, and leaves the page on that run. */
async function heldLoad({ page, app, clickhouse }, name, settings = {}, { publishing = false } = {}) {
  const query = async (sql) => (await queryClickHouse(clickhouse.url, sql)).flat();
  await query(`CREATE DATABASE ${name}`);
  await query(`CREATE TABLE ${name}.numbers (n Int64) ENGINE = MergeTree ORDER BY n`);
  const gate = await startInsertGate(clickhouse.url, publishing ? /query_id=millrace-publish/ : undefined);
  await addConnection(page, name, gate.url);
  const load = { type: 'clickhouse.write', input: 'numbers', connection: name, table: `${name}.numbers` };
  const nodes = {
    numbers: { type: 'sql', query: 'SELECT range AS n FROM range(1000)' },
    load: { ...load, batchSize: 200, concurrency: 1, ...settings },
  };
  const pipelineId = await importPipeline(page, { name, nodes });
  if (!publishing) gate.open(2);
  await runAndOpen(page);
  await expect.poll(() => gate.held).toBe(1);
  const id = page.url().replace(/.*\//, '');
  const api = new Client(app.url);
  return {
    ...{ id, pipelineId, api, gate, query, document: { format: 1, name, nodes } },
    count: async () => Number(await query(`SELECT count() FROM ${name}.numbers`)),
    tables: () =>
      query(`SELECT name FROM system.tables WHERE database = '${name}' AND name != 'numbers' ORDER BY name`),
    reported: () => api.json('GET', `/api/v1/runs/${id}`),
    async kill() {
      process.kill(JSON.parse(await readFile(path.join(app.home, 'runs', id, 'owner-1'), 'utf8')).pid, 'SIGKILL');
      await expect(statusOf(page)).toHaveText('Interrupted');
      gate.cut();
      gate.open();
    },
  };
}

test('a run killed midway says what is in the table, and Run offers to resume it, in working time', async ({
  page,
  app,
  clickhouse,
}) => {
  const run = await heldLoad({ page, app, clickhouse }, 'midway', { staging: false });
  await run.kill();
  const killedAt = Date.now();
  expect(await run.count()).toBe(400);
  await expect(page.getByRole('alert', { name: 'The run was interrupted' })).toContainText(
    'midway.numbers has part of the load (at least 400 rows). Resume the run to finish it. Only the rows that were on their way may then arrive twice.',
  );
  await expect(fact(page, 'Rows written')).toHaveText('at least 400');
  expect(await run.reported()).toMatchObject({
    published: 'part',
    rowsWritten: 400,
    nodes: { load: { published: 'part', publishedRows: 400, stagedRows: 0 } },
  });

  const unasked = await run.api.act('startRun', { pipelineId: run.pipelineId, document: run.document });
  expect([unasked.status, (await run.api.act('discardRun', { id: run.id })).status]).toEqual([409, 409]);
  await page.getByRole('link', { name: 'Open in the editor' }).click();
  await expect(page.locator('[data-progress=stopped]')).toContainText('at least 400 published');
  await button(page, 'Run').click();
  const dialog = page.getByRole('dialog', { name: 'Before you run this' });
  await expect(dialog).toContainText('midway.numbers has part of the load (at least 400 rows).');
  await expect(dialog.getByRole('button').filter({ hasText: /./ })).toHaveText(['Resume', 'Cancel', 'Run anyway']);
  await expectAccessible(page);
  const idle = Date.now() - killedAt;
  await button(dialog, 'Resume').click();
  await expect(page.getByRole('status', { name: 'Latest run' })).toContainText('Succeeded');
  expect(await run.count()).toBe(1000);

  const { startedAt, finishedAt, workingMilliseconds } = await run.reported();
  expect(workingMilliseconds).toBeGreaterThan(0);
  expect(workingMilliseconds).toBeLessThanOrEqual(finishedAt - startedAt - idle);
  await page.goto(`/runs/${run.id}`);
  const seconds = workingMilliseconds / 1000;
  await expect(fact(page, 'Took')).toHaveText(`${seconds < 9.95 ? seconds.toFixed(1) : Math.round(seconds)} s`);
});

test('a run killed while it publishes does not claim to know, and a resume leaves each row once', async ({
  page,
  app,
  clickhouse,
}) => {
  const run = await heldLoad({ page, app, clickhouse }, 'doubtful', {}, { publishing: true });
  await run.kill();
  const holds = 'doubtful.numbers may have none, part or all of the load.';
  await expect(page.getByRole('alert', { name: 'The run was interrupted' })).toContainText(holds);
  expect(await run.reported()).toMatchObject({ published: 'unknown', nodes: { load: { published: 'unknown' } } });
  await button(page, 'Discard').click();
  const dialog = page.getByRole('dialog');
  await expect(dialog).toContainText(holds);
  await button(dialog, 'Resume').click();
  await expect(statusOf(page)).toHaveText('Succeeded');
  expect([await run.count(), await run.tables()]).toEqual([1000, []]);
});

test('Discard and Run again both say what stays in the table, and the API warns', async ({ page, app, clickhouse }) => {
  const run = await heldLoad({ page, app, clickhouse }, 'given_up', { staging: false });
  await run.kill();
  const holds = 'given_up.numbers has part of the load (at least 400 rows).';
  const dialog = page.getByRole('dialog');
  await button(page, 'Discard').click();
  await expect(dialog).toContainText(holds);
  await expect(dialog.getByRole('button').filter({ hasText: /./ })).toHaveText(['Resume', 'Cancel', 'Discard']);
  await button(dialog, 'Discard').click();
  const banner = page.getByRole('alert', { name: 'The run was interrupted' });
  await expect(banner).toContainText(`${holds} The run was discarded.`);
  await expect(banner).not.toContainText(/resum/i);

  await button(page, 'Run again').click();
  await expect(dialog).toContainText(holds);
  await expect(dialog.getByRole('button').filter({ hasText: /./ })).toHaveText(['Cancel', 'Run anyway']);
  await button(dialog, 'Cancel').click();
  expect(await run.count()).toBe(400);

  const { id, warnings } = await run.api.json('POST', '/api/v1/runs', { pipelineId: run.pipelineId, draft: true });
  expect(warnings).toEqual([expect.stringContaining(holds)]);
  await page.goto(`/runs/${id}`);
  await expect(statusOf(page)).toHaveText('Succeeded');
  expect((await run.api.json('GET', `/api/v1/runs/${id}/log`)).entries[0]).toMatchObject({
    level: 'warning',
    message: warnings[0],
  });
  await button(page, 'Run again').click();
  await expect(dialog).toContainText('given_up.numbers has all of the load (1,000 rows).');
  await button(dialog, 'Run anyway').click();
  await expect.poll(run.count).toBe(2400);
});

test('staged rows are not called written, and a later run supersedes an interrupted one', async ({
  page,
  app,
  clickhouse,
}) => {
  const run = await heldLoad({ page, app, clickhouse }, 'overtaken');
  await expect(fact(page, 'Rows staged')).toHaveText('400');
  await expect(fact(page, 'Rows written')).toHaveText('0');
  await expect(page.getByRole('row', { name: /^load/ })).toContainText(/400 staged\s*0 published/);
  await run.kill();
  await page.getByRole('link', { name: 'Open in the editor' }).click();
  await page.waitForURL(/pipelines/);
  await runAndOpen(page);
  await expect(statusOf(page)).toHaveText('Succeeded');

  await page.goto(`/runs?pipelineId=${run.pipelineId}`);
  await expect(page.getByRole('row').filter({ hasText: 'overtaken' })).toHaveText([
    /^Succeeded/,
    /^Superseded.*400 staged$/,
  ]);
  expect((await run.reported()).supersededBy).toEqual(expect.any(String));
  expect((await run.api.send('POST', `/api/v1/runs/${run.id}/resume`)).status).toBe(409);
  expect((await run.api.act('resumeRun', { id: run.id })).status).toBe(409);

  await page.goto(`/runs/${run.id}`);
  await expect(page.getByRole('alert', { name: /superseded/ })).toContainText('add the same rows again');
  await expectAccessible(page);
  await button(page, 'Resume').click();
  const dialog = page.getByRole('dialog', { name: 'Resume a superseded run?' });
  await expect(dialog.getByRole('button').filter({ hasText: /./ })).toHaveText(['Discard', 'Cancel', 'Resume anyway']);
  expect(await run.count()).toBe(1000);
  await button(dialog, 'Resume anyway').click();
  await expect(statusOf(page)).toHaveText('Succeeded');
  expect(await run.count()).toBe(2000);
});

test("a connection's staging tables are listed, and those that no run needs can be dropped", async ({
  page,
  app,
  clickhouse,
}) => {
  const run = await heldLoad({ page, app, clickhouse }, 'littered');
  await run.kill();
  const [owned] = await run.tables();
  const ageless = owned.replace(/[0-9a-f]{16}/, '0123456789abcdef');
  await run.query(`CREATE TABLE littered.\`${ageless}\` AS littered.numbers`);

  await page.goto('/connections');
  await page
    .getByRole('row', { name: /littered/ })
    .getByRole('button')
    .last()
    .click();
  await page.getByRole('menuitem', { name: 'Staging tables' }).click();
  const rowOf = (table) =>
    page
      .getByRole('dialog')
      .getByRole('row')
      .filter({ hasText: `littered.${table}` });
  await expect(rowOf(owned)).toContainText('An unfinished run of "littered" needs it.');
  await expect(rowOf(owned).getByRole('checkbox')).toBeDisabled();
  await expect(rowOf(ageless).getByRole('checkbox')).not.toBeChecked();
  await rowOf(ageless).getByRole('checkbox').check();
  await expectAccessible(page);
  await button(page, 'Drop 1 table').click();
  await expect(rowOf(ageless)).toBeHidden();

  const refused = await run.api.act('dropStaging', { connection: 'littered', tables: [`littered.${owned}`] });
  expect([refused.error, await run.tables()]).toEqual([expect.stringContaining('discard that run'), [owned]]);
  expect((await run.api.json('GET', '/api/audit')).items).toContainEqual(
    expect.objectContaining({ action: 'dropStaging', subject: `littered, littered.${ageless}`, outcome: 'done' }),
  );
});
