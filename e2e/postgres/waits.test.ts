import { expect, onTestFinished, test, vi } from 'vitest';
import { beforeStep, PUBLISHING } from '@/e2e/support/before-step';
import { startFaultProxy } from '@/e2e/support/fault-proxy';
import { runHere } from '@/e2e/support/run-here';
import { documentOf } from '@/e2e/support/workbench';
import { read, sql, usePostgres, write } from './use-postgres';

const { query, succeed, server, project, ask } = usePostgres();
const rows = sql('SELECT 1 AS id');
const waitForSleepers = (count) =>
  vi.waitUntil(
    async () => (await query("SELECT FROM pg_stat_activity WHERE wait_event = 'PgSleep'")).length === count,
    60_000,
  );

/** A proxy that strikes an exchange of the publishing transaction, counted from 0. */
async function faultWhilePublishing(fault, exchange) {
  const url = new URL(server.url);
  const proxy = await startFaultProxy(url.hostname, Number(url.port));
  onTestFinished(() => proxy.close());
  beforeStep(PUBLISHING, () => proxy.arm(fault, exchange));
  return { proxy, url: Object.assign(url, { port: proxy.port }).href };
}

test('a statement that works for longer than a connection may be silent is left to finish', async () => {
  await query('CREATE TABLE slow (id integer, slept text DEFAULT pg_sleep(3)::text)');
  await succeed({ rows, load: write('slow', { maxRetries: 0 }) }, `${server.url}?connect_timeout=2`);
  expect(await query('SELECT id FROM slow')).toEqual([['1']]);
});

test('a resume ends the transaction that its run has left open on the server', async () => {
  await query('CREATE TABLE orphaned (id integer)');
  const { proxy, url } = await faultWhilePublishing('silence', 3);
  const run = runHere(project, { rows, load: write('orphaned', { lockTimeout: 0, maxRetries: 0 }) });
  const cancel = new AbortController();
  const running = run.go({ db: url }, cancel.signal);
  await vi.waitUntil(() => proxy.fired, 60_000);
  cancel.abort();
  expect((await running).resumable).toBe(true);
  expect(await query("SELECT mode FROM pg_locks WHERE relation = 'orphaned'::regclass")).toEqual([
    ['RowExclusiveLock'],
  ]);
  expect([(await run.go({ db: server.url })).error, await query('TABLE orphaned')]).toEqual([undefined, [['1']]]);
});

test('a load whose COMMIT got no answer is of unknown outcome, and its resume says what was not proved', async () => {
  await query('CREATE TABLE ruled (id integer); CREATE RULE too AS ON INSERT TO ruled DO ALSO NOTHING');
  // Before the COMMIT come the ledger's entry, the count, the lock, the INSERT and the result's entry.
  const { url } = await faultWhilePublishing('drop reply', 5);
  const run = runHere(project, { rows, load: write('ruled', { checkOutcome: false, maxRetries: 0 }) });
  expect([(await run.go({ db: url })).nodes.load?.published, await query('TABLE ruled')]).toEqual(['unknown', [['1']]]);
  expect((await run.go({ db: server.url })).nodes.load?.unproved).toMatch(/the rule "too".* was not checked/);
  expect(await query('TABLE ruled')).toEqual([['1']]);
});

test('a load that loses its connection before the COMMIT has published nothing, and can be resumed', async () => {
  await query('CREATE TABLE undone (id integer)');
  const { url } = await faultWhilePublishing('drop reply', 3);
  const run = runHere(project, { rows, load: write('undone', { maxRetries: 0 }) });
  expect(await run.go({ db: url })).toMatchObject({ resumable: true, nodes: { load: { published: 'nothing' } } });
  expect([(await run.go({ db: server.url })).error, await query('TABLE undone')]).toEqual([undefined, [['1']]]);
});

test('a preview that is cancelled stops its query', async () => {
  const cancel = new AbortController();
  const document = documentOf({ rows: read({ query: 'SELECT pg_sleep(600)::text AS v' }) });
  const refused = expect(ask('preview', { document, node: 'rows' }, cancel.signal)).rejects.toThrow();
  await waitForSleepers(1);
  cancel.abort();
  await Promise.all([refused, waitForSleepers(0)]);
});
