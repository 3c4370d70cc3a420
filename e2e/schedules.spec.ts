import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import path from 'node:path';
import { json } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { expectAccessible } from './support/accessibility';
import { Client } from './support/api';
import { expect } from './support/app';
import { addConnection } from './support/connections';
import { runStatusOf, selectNode, settingsOf } from './support/editor';
import { test } from './support/own-app';
import { importPipeline } from './support/pipelines';
import { processesUnder } from './support/processes';
import { queryClickHouse } from './support/test-server';

// These come nearly last, and the first mostly waits for the clock.
test.describe.configure({ mode: 'parallel' });

test('a pipeline is published and scheduled, fires by itself and loads ClickHouse', async ({ page, clickhouse }) => {
  test.slow();
  const hook = createServer((request, response) =>
    json(request).then((body) => hook.emit('called', body, response.end())),
  );
  await once(hook.listen(0, '127.0.0.1').unref(), 'listening');
  await page.goto('/settings');
  await page.getByRole('button', { name: 'New webhook' }).click();
  await page.getByLabel('Name', { exact: true }).fill('Chat');
  await page.getByLabel('Address').fill(`http://127.0.0.1:${hook.address().port}/`);
  await page.getByRole('button', { name: 'Save' }).click();
  const [[body]] = await Promise.all([once(hook, 'called'), page.getByRole('button', { name: 'Test' }).click()]);
  expect(body.event).toBe('test');

  await addConnection(page, 'timed', clickhouse.url);
  await importPipeline(page, {
    name: 'Every minute',
    parameters: { due: { type: 'timestamp', default: '2000-01-01' } },
    nodes: {
      orders: { type: 'file.read', path: 'sample/orders.csv', cursorColumn: 'order_id' },
      stamped: { type: 'derive', input: 'orders', columns: [{ name: 'due', expression: '$due' }] },
      load: { type: 'clickhouse.write', input: 'stamped', connection: 'timed', table: 'timed_orders' },
    },
  });
  const editor = page.url();
  const dialog = page.getByRole('dialog');
  await page.getByRole('button', { name: 'Publish' }).click();
  await dialog.getByRole('button', { name: 'Publish' }).click();
  await page.getByRole('button', { name: 'Schedule', exact: true }).click();
  await expect(dialog).toContainText('At 06:00, every day');
  await dialog.getByLabel('Run', { exact: true }).selectOption('By a cron expression');
  await dialog.getByLabel('Cron expression').fill('* * * * *');
  await expect(dialog.getByRole('list', { name: 'Next times' }).getByRole('listitem')).toHaveCount(5);
  await dialog.getByLabel('Give the scheduled time to').selectOption('due');
  await dialog.getByLabel('On failure and recovery').selectOption('Chat');
  await dialog.getByRole('button', { name: 'Save' }).click();
  await expect(dialog).toBeHidden();

  await page.getByRole('link', { name: 'Schedules' }).click();
  await page.getByRole('button', { name: 'Actions for Every minute' }).click();
  await page.getByRole('menuitem', { name: 'Edit' }).click();
  await expect(dialog.getByLabel('Give the scheduled time to')).toHaveValue('due');
  await expectAccessible(page);
  await dialog.getByRole('button', { name: 'Cancel' }).click();
  const loaded = async () =>
    (await (await page.request.get('/api/v1/runs?trigger=schedule&status=succeeded')).json()).items.at(-1);
  await expect.poll(loaded, { timeout: 90_000, intervals: [500] }).toBeDefined();
  await page.getByRole('button', { name: 'Actions for Every minute' }).click();
  await page.getByRole('menuitem', { name: 'Pause' }).click();
  await expect(page.getByRole('row', { name: /Every minute/ })).toContainText('Paused');
  const { id, scheduledFor } = await loaded();
  expect(
    await queryClickHouse(clickhouse.url, 'SELECT count(), toUnixTimestamp(due) FROM timed_orders GROUP BY due'),
  ).toEqual([['2500', String(scheduledFor / 1000)]]);
  expect(scheduledFor % 60_000).toBe(0);

  await page.goto(`/runs/${id}`);
  await page.getByRole('tab', { name: 'Timeline' }).click();
  await expect(page.getByRole('list', { name: 'Timeline' })).toContainText(/load Send chunk.*load Publish/s);
  await page.goto(editor);
  await selectNode(page, 'orders');
  const position = settingsOf(page).getByRole('group', { name: 'Position' });
  await expect(position).toContainText('order_id up to 12500');
  await position.getByRole('button', { name: 'Reset' }).click();
  await dialog.getByRole('button', { name: 'Reset' }).click();
  await expect(position).toContainText('the next run reads everything');
});

test('a scheduled run that failed and waits for its next try says so wherever it is shown', async ({ page, app }) => {
  const api = new Client(app.url);
  const pipelineId = await api.publish(
    'Late file',
    {
      read: { type: 'file.read', path: 'late/${day}.csv' },
      write: { type: 'file.write', input: 'read', path: 'late.csv' },
    },
    { parameters: { day: { type: 'date' } } },
  );
  const when = { kind: 'cron', cron: '0 0 1 1 *' };
  const { id } = await api.json('POST', '/api/v1/schedules', {
    pipelineId,
    when,
    timeParameter: 'day',
    retryDelaySeconds: 3600,
  });
  await api.json('POST', `/api/v1/schedules/${id}/backfill`, { from: '2020-01-01', to: '2020-01-01' });
  const [run] = (await api.json('GET', `/api/v1/runs?pipelineId=${pipelineId}`)).items;

  await page.goto(`/runs/${run.id}`);
  await expect(page.getByText('Will retry')).toBeVisible();
  await expect(page.getByText('The last attempt failed, and the run will be tried again')).toBeVisible();
  await page.getByRole('link', { name: 'All runs' }).click();
  await expect(page.getByRole('row', { name: /Late file/ })).toContainText('Will retry');

  await page.goto(`/pipelines/${pipelineId}`);
  await expect(runStatusOf(page)).toContainText('Will retry');
  await page.getByRole('button', { name: 'Cancel', exact: true }).click();
  await expect(runStatusOf(page)).toContainText('Failed');
  await api.json('DELETE', `/api/v1/schedules/${id}`);
});

test('twenty kills of the whole server during scheduled incremental loads leave each row there once', async ({
  own,
  clickhouse,
}) => {
  test.slow();
  const ask = (sql) => queryClickHouse(clickhouse.url, sql);
  for (const table of ['killed_from', 'killed_into'])
    await ask(`CREATE TABLE ${table} (id UInt64, seen UInt64) ENGINE = MergeTree PARTITION BY id % 2 ORDER BY id`);
  let app = await own.start();
  const api = () => new Client(app.url);
  await api().json('POST', '/api/v1/connections', { name: 'db', url: clickhouse.url });
  const pipelineId = await api().publish(
    'Incremental',
    {
      rows: { type: 'clickhouse.read', connection: 'db', table: 'killed_from', cursorColumn: 'seen', numPartitions: 4 },
      load: {
        type: 'clickhouse.write',
        input: 'rows',
        connection: 'db',
        table: 'killed_into',
        batchSize: 200,
      },
    },
    { parameters: { day: { type: 'date' } } },
  );
  // A backfill gives the schedule a tick now, and not once a minute.
  const schedule = await api().json('POST', '/api/v1/schedules', {
    pipelineId,
    when: { kind: 'cron', cron: '0 0 1 1 *' },
    timeParameter: 'day',
    retries: 0,
  });
  const tick = () =>
    api().json('POST', `/api/v1/schedules/${schedule.id}/backfill`, { from: '2020-01-01', to: '2020-01-01' });
  const runs = async () => (await api().json('GET', '/api/v1/runs?size=200')).items;
  const isBusy = async () => (await runs()).some(({ status }) => status !== 'succeeded');
  let rows = 0;
  // Each batch starts on the cursor value that the one before ended on.
  const addRows = () =>
    ask(`INSERT INTO killed_from SELECT number, intDiv(number, 300) FROM numbers(${(rows += 1000) - 1000}, 1000)`);

  await addRows();
  await tick();
  await expect.poll(isBusy, { intervals: [50] }).toBe(false);
  const [{ startedAt, finishedAt }] = await runs();

  const shares = fc.sample(fc.noBias(fc.integer({ min: 10, max: 100 })), { seed: 8, numRuns: 60 });
  for (let kills = 0; kills < 20;) {
    await addRows();
    await tick();
    await expect.poll(() => processesUnder(app.pid, 'runner.js').length, { intervals: [20] }).toBe(1);
    await sleep(((finishedAt - startedAt) * shares.pop()) / 100);
    const runners = processesUnder(app.pid, 'runner.js');
    await app.stop('SIGKILL');
    for (const pid of runners) if (killed(pid)) kills++;
    app = await own.start();
  }

  await tick();
  await expect.poll(isBusy, { timeout: 120_000 }).toBe(false);
  expect(await ask('SELECT count(), uniqExact(id), max(id) + 1 FROM killed_into')).toEqual([
    [rows, rows, rows].map(String),
  ]);
  expect(await ask("SELECT name FROM system.tables WHERE name LIKE '%millrace%'")).toEqual([]);
  expect((await runs()).reduce((sum, { attempts }) => sum + attempts - 1, 0)).toBeGreaterThanOrEqual(15);
});

/** False if it had just ended by itself. */
function killed(pid) {
  try {
    return process.kill(pid, 'SIGKILL');
  } catch {
    return false;
  }
}

test('two servers share a home, and a backup of it restores to a working one', async ({ own, clickhouse }) => {
  const [first, second] = await Promise.all([own.start(), own.start()]);
  const api = new Client(second.url);
  await queryClickHouse(
    clickhouse.url,
    'CREATE TABLE backed_up ENGINE = Memory AS SELECT number AS id FROM numbers(3)',
  );
  await api.json('POST', '/api/v1/connections', { name: 'db', url: clickhouse.url });
  const pipelineId = await api.publish('Kept', {
    rows: { type: 'clickhouse.read', connection: 'db', table: 'backed_up', cursorColumn: 'id' },
    file: { type: 'file.write', input: 'rows', path: 'new.csv' },
  });
  const schedule = await api.json('POST', '/api/v1/schedules', {
    pipelineId,
    when: { kind: 'cron', cron: '0 0 1 1 *' },
  });
  expect(await api.run(pipelineId)).toMatchObject({ status: 'succeeded', rowsWritten: 3, attempts: 1 });
  // Whichever of them led, the one that is left carries on.
  await second.stop('SIGKILL');
  expect(await new Client(first.url).run(pipelineId)).toMatchObject({ status: 'succeeded', rowsWritten: 0 });

  const password = await own.addAdmin('admin@team.test');
  const copy = own.project.path('backup');
  expect((await own.project.millrace(['backup', copy])).code).toBe(0);
  expect((await own.project.millrace(['backup', copy])).stderr).toContain('exists already');
  await queryClickHouse(clickhouse.url, 'INSERT INTO backed_up VALUES (7)');
  const restored = await Client.signedIn((await own.start(copy)).url, 'admin@team.test', password);
  expect((await restored.json('GET', '/api/v1/runs?size=1')).total).toBe(2);
  const kept = await restored.json('GET', `/api/v1/schedules/${schedule.id}`);
  await restored.json('PUT', `/api/v1/schedules/${schedule.id}`, { ...kept, paused: true });
  await restored.run(pipelineId);
  expect(readFileSync(path.join(copy, 'workspace/new.csv'), 'utf8')).toBe('id\n7\n');
});
