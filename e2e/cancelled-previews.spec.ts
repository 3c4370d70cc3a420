// Each database's own list of running queries says whether a preview that was given up has stopped there.
import { connectWitness } from './postgres/witness';
import { expect, test } from './support/app';
import { addConnection } from './support/connections';
import { selectNode } from './support/editor';
import { importPipeline } from './support/pipelines';
import { queryClickHouse, startTestServer } from './support/test-server';

/** `slow` is a query that takes minutes, and `countRunning` counts those that the server is working on. */
async function expectCancelling({ page, app }, { kind, url, slow, countRunning }) {
  const connection = `slow_${kind}`;
  async function expectStopped(how, start, giveUp) {
    await test.step(how, async () => {
      await start();
      await expect.poll(countRunning).toBe(1);
      await giveUp();
      await expect.poll(countRunning).toBe(0);
    });
  }
  await addConnection(page, connection, url);
  const nodes = {
    slow: { type: `${kind}.read`, connection, query: slow },
    quick: { type: 'sql', query: 'SELECT 1 AS n' },
  };
  const id = await importPipeline(page, { name: `Slow ${kind}`, nodes });
  const button = (name, on = page) => on.getByRole('button', { name, exact: true });
  const preview = () => selectNode(page, 'slow');
  await expectStopped('selecting another node', preview, () => selectNode(page, 'quick'));
  await expectStopped('Cancel', preview, () => button('Cancel preview').click());

  const other = await page.context().newPage();
  await other.goto(`/pipelines/${id}`);
  await expectStopped(
    'closing the page',
    () => selectNode(other, 'slow'),
    () => other.close(),
  );

  await page.goto('/explore');
  await page.getByLabel('Send to').selectOption(connection);
  async function send() {
    await page.getByRole('textbox', { name: 'SQL' }).fill(slow);
    await page.keyboard.press('ControlOrMeta+Enter');
  }
  await expectStopped('Cancel in Explore', send, () => button('Cancel').click());
  await expectStopped('leaving Explore', send, () =>
    page.getByRole('link', { name: 'Pipelines', exact: true }).click(),
  );

  await page.goto(`/pipelines/${id}`);
  await expectStopped('the death of the app', preview, () => app.restart('SIGKILL'));
}

test('a preview that is given up stops its query in ClickHouse', async ({ page, app, clickhouse: { url } }) => {
  const slow = 'SELECT sleepEachRow(0.5) AS given_up FROM numbers(600) SETTINGS max_block_size = 1';
  const running = `SELECT count() FROM system.processes WHERE query LIKE '%given_up%' AND query_id LIKE 'millrace%' AND elapsed > 0.2`;
  const countRunning = async () => Number(await queryClickHouse(url, running));
  await expectCancelling({ page, app }, { kind: 'clickhouse', url, slow, countRunning });
});

test('a preview that is given up stops its query in PostgreSQL', async ({ page, app }) => {
  const { url, stop } = await startTestServer('postgres');
  const witness = await connectWitness(url);
  try {
    // Behind a view, as the console would ask before it called the function.
    await witness.query('CREATE OR REPLACE VIEW given_up AS SELECT pg_sleep(600)::text AS slept');
    const slow = 'SELECT slept FROM given_up';
    const running = "SELECT count(*) FROM pg_stat_activity WHERE wait_event = 'PgSleep'";
    const countRunning = async () => Number(await witness.query(running));
    await expectCancelling({ page, app }, { kind: 'postgres', url, slow, countRunning });
  } finally {
    await witness.close();
    await stop();
  }
});
