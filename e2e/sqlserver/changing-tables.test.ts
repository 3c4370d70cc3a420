import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { beforeStep, PUBLISHING } from '@/e2e/support/before-step';
import { runHere } from '@/e2e/support/run-here';
import { documentOf } from '@/e2e/support/workbench';
import { connectStock } from './stock-client';
import { read, sql, useSqlServer, write } from './use-sqlserver';

const { query, succeed, failure, server, project, ask } = useSqlServer();
const rows = sql('SELECT 2 AS k, 1.25 AS v');
const make = () =>
  query('DROP TABLE IF EXISTS t; CREATE TABLE t (k int PRIMARY KEY, v decimal(9,2)); INSERT INTO t VALUES (1, 7)');
const waitForBlocked = (count) =>
  vi.waitUntil(
    async () => (await query("SELECT 1 FROM sys.dm_exec_requests WHERE wait_type LIKE 'LCK%'")).length === count,
    60_000,
  );

/** Takes the table's lock in a transaction. Gives a way to send more, and then commit. */
async function lockTable() {
  const other = await connectStock(server.url);
  onTestFinished(() => other.close());
  const transaction = await other.pool.transaction().begin();
  await transaction.request().batch('SELECT TOP (1) 1 FROM t WITH (TABLOCKX, HOLDLOCK)');
  return async (statement = 'SELECT 1') => {
    await transaction.request().batch(statement);
    await transaction.commit();
  };
}

test.for([
  [{}, /"v" became decimal\(9,0\)/],
  [{ mode: 'overwrite', overwriteBy: 'recreate' }, /undo a change to the column "v"/],
])('a migration that commits while a load with %o waits for its lock stops it', async ([settings, message]) => {
  await make();
  beforeStep(PUBLISHING, async () => {
    const commit = await lockTable();
    void waitForBlocked(1).then(() => commit('ALTER TABLE t ALTER COLUMN v decimal(9,0)'));
  });
  expect(await failure({ rows, load: write('t', settings) })).toMatch(message);
  expect(await query('SELECT k FROM t')).toEqual([[1]]);
});

test('a table that is created meanwhile has an ignoring load skipped', async () => {
  await query('DROP TABLE IF EXISTS t');
  beforeStep(PUBLISHING, make);
  const { nodes } = await succeed({ rows, load: write('t', { mode: 'ignore' }) });
  expect([nodes.load?.state, await query('SELECT k FROM t')]).toEqual(['skipped', [[1]]]);
});

test('a table with a security policy is not emptied by DELETE', async () => {
  await make();
  await query('CREATE SECURITY POLICY mine ADD FILTER PREDICATE dbo.is_mine(k) ON t');
  expect(await failure({ rows, load: write('t', { mode: 'overwrite', overwriteBy: 'delete' }) })).toMatch(
    /neither see nor delete.*the security policy "mine"/,
  );
  expect(await query('SELECT k FROM t')).toEqual([[1]]);
});

test('a lock that is held too long leaves nothing published, and the run can be resumed', async () => {
  await make();
  const commit = await lockTable();
  const run = runHere(project, { rows, load: write('t', { lockTimeout: 0.1, maxRetries: 0 }) });
  expect(await run.go({ db: server.url })).toMatchObject({
    resumable: true,
    error: { message: expect.stringContaining('"lockTimeout"') },
    nodes: { load: { published: 'nothing' } },
  });
  await commit();
  expect([(await run.go({ db: server.url })).error, await query('SELECT k FROM t')]).toEqual([undefined, [[1], [2]]]);
});

test('a statement that the server is busy with outlasts the limit on silence', async () => {
  await make();
  const commit = await lockTable();
  const asked = () => server.batches.filter((batch) => batch.includes('VIEW SERVER STATE')).length;
  const running = runHere(project, { rows, load: write('t', { maxRetries: 0 }) }).go({
    db: `${server.url}&loginTimeout=2`,
  });
  while (asked() < 3 && !(await Promise.race([running, sleep(50)])));
  await commit();
  expect([(await running).error, await query('SELECT k FROM t')]).toEqual([undefined, [[1], [2]]]);
});

test('a preview that is cancelled stops its query', async () => {
  await make();
  const commit = await lockTable();
  const cancel = new AbortController();
  const document = documentOf({ rows: read({ table: 't' }) });
  const refused = expect(ask('preview', { document, node: 'rows' }, cancel.signal)).rejects.toThrow();
  await waitForBlocked(1);
  cancel.abort();
  await Promise.all([refused, waitForBlocked(0)]);
  await commit();
});

test.for([
  ['goes on past inserts', 'INSERT INTO t VALUES (0, 1), (9, 1)', [1, 2, 3, 4, 9]],
  ['starts over after an ALTER', 'ALTER TABLE t ADD w int NULL; INSERT INTO t VALUES (0, 1, 1)', [0, 1, 2, 3, 4]],
])('a read in partitions %s', async ([, change, keys]) => {
  await make();
  await query('DROP TABLE IF EXISTS copy; INSERT INTO t VALUES (2, 7), (3, 7), (4, 7)');
  beforeStep(/^read\/1$/, () => query(change));
  await succeed({ rows: read({ table: 't', numPartitions: 2, concurrency: 1 }), load: write('copy') });
  expect((await query('SELECT k FROM copy ORDER BY k')).flat()).toEqual(keys);
});
