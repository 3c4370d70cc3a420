// What each release wrote must open and run in this one. A failure here is mended in the product, never in the fixture.
import { appendFileSync, mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { afterAll, afterEach, beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { launch } from '@/e2e/servers/launch.js';
import { Project } from '@/e2e/support/run-pipeline';
import { queryClickHouse } from '@/e2e/support/test-server';
import { runFilter } from '@/lib/api/runs';
import { connectionFromUrl } from '@/lib/connections/registry';
import { listAudit } from '@/server/auth/audit';
import { callerOf } from '@/server/auth/authorise';
import { signIn } from '@/server/auth/sign-in';
import { homePath } from '@/server/home';
import { executeDiscard } from '@/server/runs/execute-discard';
import { executeRun } from '@/server/runs/execute-run';
import { getRun, listRuns } from '@/server/runs/history';
import { resumeRecordedRun } from '@/server/runs/queue';
import { startRecordedRun } from '@/server/runs/recorded-run';
import { readLog } from '@/server/runs/run-log';
import { listConnections, openConnections, saveConnection } from '@/server/store/connections';
import { closeDatabase } from '@/server/store/database';
import { openEngine } from '@/server/store/engines';
import { getPipeline } from '@/server/store/pipelines';
import { listSchedules } from '@/server/store/schedules';
import { listVersions } from '@/server/store/versions';
import { webhookUrl } from '@/server/store/webhooks';
import { findFile } from '@/server/workspace';
import { answerLines } from './answers';
import { interfaceLines } from './interface';
import { copyHome, releasePath, releases, workOffQueue } from './release';
import { outputOf, pipelinesOf } from './run-pipelines';
import { dumpTables, OPEN_TABLES, restoreTables } from './tables';

const SECRET = 'not a real secret';
const written = (name) => readFileSync(homePath('workspace', 'output', name), 'utf8');

let project;
beforeEach(() => {
  project = new Project();
  // Through a link, since a home's real path and its given one are stored alike.
  mkdirSync(project.path('elsewhere'));
  symlinkSync(project.path('elsewhere'), project.path('link'));
  vi.stubEnv('MILLRACE_HOME', project.path('link/home'));
});
afterEach(async () => {
  await closeDatabase();
  vi.unstubAllEnvs();
  project.remove();
});

describe.each(releases())('release %s', (release) => {
  const kept = (name) => readFileSync(releasePath(release, name), 'utf8');
  const servers = {};
  const serverOf = async (kind) => ({ url: (await (servers[kind] ??= launch(kind))).url });
  afterAll(() => Promise.all(Object.values(servers).map(async (server) => (await server).stop())));

  test('its settings, defaults, routes, commands and variables are all still there', () => {
    const current = new Set(interfaceLines());
    const promised = kept('interface.txt').trimEnd().split('\n');
    expect(promised.filter((line) => !current.has(line))).toEqual([]);
  });

  test('its commands and webhooks still answer with all that they did', async () => {
    const current = new Set(await answerLines(project));
    const promised = kept('answers.txt').trimEnd().split('\n');
    expect(promised.filter((line) => !current.has(line))).toEqual([]);
  });

  test('its home has the same people, secrets, versions and history', async () => {
    const { token, ids } = copyHome(release, homePath());
    const [cookie] = await signIn({ email: 'viewer@team.test', password: SECRET });
    expect(await callerOf(new Headers({ Cookie: cookie.split(';')[0] }))).toMatchObject({ role: 'viewer' });
    expect(await callerOf(new Headers({ Authorization: `Bearer ${token}` }))).toMatchObject({ role: 'editor' });
    expect((await listAudit({ page: 1, size: 9 })).items.at(-1).subject).toBe('viewer@team.test, as Viewer');

    const { shop, ledger, events } = await openConnections(['shop', 'ledger', 'events']);
    expect([shop, ledger, events].map(({ config }) => config.password)).toEqual([SECRET, SECRET, SECRET]);
    expect((await openEngine('cluster')).secretSettings).toBe(`spark.secret=${SECRET}`);
    expect(decodeURI(await webhookUrl((await listSchedules())[0].webhookId))).toContain(SECRET);

    expect(await getPipeline(ids.nightly)).toMatchObject({
      document: { description: 'A draft' },
      published: { version: 2, document: { description: 'Published' } },
    });
    expect((await listVersions(ids.nightly)).map(({ note }) => note)).toEqual(['The second', 'The first']);
    expect((await getRun(ids.failedRun)).error.message).toContain('does not exist');
    const { status, rowsWritten, nodes } = await getRun(ids.finishedRun);
    expect([status, rowsWritten]).toEqual(['succeeded', 3]);
    expect(readFileSync((await findFile(nodes.newDays.file)).file, 'utf8')).toBe('n\n1\n');
    expect(readLog(ids.finishedRun).entries.at(-1).message).toMatch(/^Finished/);
  });

  test('its runs say what each target has, and claim nothing without evidence', async () => {
    const { ids } = copyHome(release, homePath());
    const published = async (...runs) => (await Promise.all(runs.map(getRun))).map((run) => run.published);
    expect(await published(ids.failedRun, ids.finishedRun, ids.sendingRun)).toEqual(['nothing', 'all', 'nothing']);
    expect(await getRun(ids.publishingRun)).toMatchObject({
      rowsWritten: 3,
      nodes: { first: { published: 'all', publishedRows: 3 }, second: { published: 'unknown' } },
    });
    rmSync(homePath('runs'), { recursive: true });
    expect(await published(ids.failedRun, ids.finishedRun, ids.readingRun)).toEqual(['nothing', 'all', 'unknown']);
  });

  test('its schedule fires, and loads only what is new', async () => {
    copyHome(release, homePath());
    // One row is late, and the other ties with the position.
    appendFileSync(homePath('workspace', 'events.csv'), '2026-01-01 09:10:00,c,2.25\n2026-01-01 09:30:00,d,\n');
    writeFileSync(homePath('workspace', 'days', '2.csv'), 'n\n2\n');
    const [{ id, nextAt }] = await listSchedules();
    await workOffQueue(nextAt);

    const { items } = await listRuns(runFilter.parse({ scheduleId: id }));
    expect(items.map(({ status, error, version }) => [status, error, version])).toEqual([['succeeded', undefined, 2]]);
    // It is still the old year in UTC.
    const day = `${new Date(nextAt).getUTCFullYear() + 1}-01-01`;
    expect(written('events.csv').trim().split('\n').slice(1).sort()).toEqual([
      `2026-01-01 09:10:00,c,2.25,${day}`,
      `2026-01-01 09:30:00,d,,${day}`,
    ]);
    expect(written('days.csv')).toBe('n\n2\n');
  });

  test('its killed runs in clickhouse resume to each row once', async () => {
    const { writtenAt, ids, clickhouse: statements } = copyHome(release, homePath());
    const { url } = await serverOf('clickhouse');
    for (const statement of statements) await queryClickHouse(url, statement);
    const { id, name } = (await listConnections()).find(({ kind }) => kind === 'clickhouse');
    await saveConnection({ id, name, ...connectionFromUrl(url) });

    // Had it read its first partition again, a run would miss this row.
    await queryClickHouse(url, 'DELETE FROM source WHERE n = 1');
    const runs = [ids.readingRun, ids.sendingRun, ids.publishingRun];
    for (const run of runs) await resumeRecordedRun(run);
    await workOffQueue(writtenAt);
    for (const run of runs) {
      const { status, error, attempts } = await getRun(run);
      expect([status, error, attempts]).toEqual(['succeeded', undefined, 2]);
    }
    expect(written('clickhouse.csv')).toBe('n\n1\n2\n3\n4\n');
    expect(written('orders.csv')).toBe('n\n1\n2\n3\n');

    writeFileSync(homePath('workspace', 'orders', '2.csv'), 'n\n4\n');
    const { document } = await getPipeline(ids.publishing);
    await startRecordedRun({ pipelineId: ids.publishing, document, parameters: {} });
    await workOffQueue(writtenAt);
    const column = async (sql) => (await queryClickHouse(url, sql)).flat();
    expect(await column('SELECT n FROM orders ORDER BY n')).toEqual(['1', '2', '3', '4']);
    expect(await column('SELECT n FROM numbers ORDER BY n')).toEqual([...'0123456']);
    expect((await column('SHOW TABLES')).sort()).toEqual(['numbers', 'orders', 'source']);
  });

  const { killed } = JSON.parse(kept('facts.json'));
  test.each(Object.keys(killed))('its killed runs in %s resume to each row once, or leave nothing', async (kind) => {
    const { runs, tables: dump } = killed[kind];
    const { url } = await serverOf(kind);
    const tables = await OPEN_TABLES[kind](url);
    onTestFinished(tables.close);
    const connections = { [kind]: connectionFromUrl(url) };
    const contents = async () =>
      Object.fromEntries((await dumpTables(tables)).map(({ name, rows }) => [name, rows.map(String).sort()]));
    async function goBack() {
      rmSync(homePath(), { recursive: true, force: true });
      copyHome(release, homePath());
      await restoreTables(tables, dump);
    }
    const source = ['1,one', '2,', '3,três', '4,four'];
    const loaded = kind === 'ydb' ? source : ['0,old', ...source];

    await goBack();
    // Had it read its first partition again, a run would miss this row.
    await tables.ask('DELETE FROM source WHERE n = 1');
    for (const [step, id] of Object.entries(runs)) {
      const { status, error, rowsWritten } = (await executeRun(id, connections, { live: false })).progress;
      expect([step, status, error, rowsWritten]).toEqual([step, 'succeeded', undefined, 4]);
    }
    expect(written(`${kind}.csv`).trim().split('\n').sort()).toEqual([...source, 'n,word']);
    expect(await contents()).toEqual({ source: source.slice(1), sent: loaded, published: loaded });

    await goBack();
    const changedTargets = [];
    for (const id of [runs.sending, runs.publishing]) changedTargets.push(await executeDiscard(id, connections));
    expect([changedTargets, await contents()]).toEqual([[false, true], { source, sent: ['0,old'], published: loaded }]);
  });

  // After the killed runs, which need their servers new.
  test.each(pipelinesOf(release))('%s gives what it gave then', async (name) => {
    const output = await outputOf(release, name, project.path('pipelines'), serverOf);
    expect(output).toEqual(JSON.parse(kept('outputs.json'))[name]);
  });
});
