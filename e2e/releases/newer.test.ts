// What a later release wrote is refused by name, and not changed by a byte. Import and the API have browser tests.
import { cpSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { killAt } from '@/e2e/support/kill-at';
import { Project } from '@/e2e/support/run-pipeline';
import { homePath } from '@/server/home';
import { getRun } from '@/server/runs/history';
import { resetPositions } from '@/server/runs/positions';
import { resumeRecordedRun } from '@/server/runs/queue';
import { discardRecordedRun, startRecordedRun } from '@/server/runs/recorded-run';
import { expireRuns } from '@/server/schedules/expire';
import { listConnections, openConnections, saveConnection } from '@/server/store/connections';
import { closeDatabase, database } from '@/server/store/database';
import { getPipeline } from '@/server/store/pipelines';
import { copyHome, releases, workOffQueue } from './release';

const NEWER = /newer Millrace.*[Uu]pgrade Millrace/;

let project, facts;
beforeEach(() => {
  project = new Project();
  vi.stubEnv('MILLRACE_HOME', project.home);
  facts = copyHome(releases().at(-1), project.home);
});
afterEach(async () => {
  await closeDatabase();
  vi.unstubAllEnvs();
  project.remove();
});

const filesIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .map((name) => path.join(folder, name))
    .filter((file) => statSync(file).isFile());
const contentsOf = (folder) => Object.fromEntries(filesIn(folder).map((file) => [file, readFileSync(file, 'hex')]));

/** Raises the format of each such file in a folder, and gives all that the folder then holds. */
function makeNewer(folder, name) {
  for (const file of filesIn(folder).filter((each) => path.basename(each) === name))
    writeFileSync(file, readFileSync(file, 'utf8').replace(/^\{"format":\d+/, '{"format":99'));
  return contentsOf(folder);
}

/** With no build of the app, a server that is not refused ends too, but with another message. */
async function expectRefused(...args) {
  const { code, stderr } = await project.millrace(args, { env: { MILLRACE_DIST_DIR: 'no-build' } });
  expect([code, stderr], args.join(' ')).toEqual([1, expect.stringMatching(NEWER)]);
}

test('a pipeline file, by each command', async () => {
  const file = project.write('newer.json', '{ "format": 2, "name": "Newer", "nodes": {}, "streams": [] }');
  for (const args of [['run'], ['position'], ['export', '--to', 'pyspark']]) {
    const { code, stderr } = await project.millrace([...args, file]);
    expect([code, stderr]).toEqual([
      2,
      expect.stringMatching(/^The pipeline file has format 2.*Upgrade Millrace\.\n$/),
    ]);
  }
});

test('a database, by each command that opens it', async () => {
  await (
    await database()
  ).$executeRaw`PRAGMA user_version = 999`;
  await (
    await database()
  ).$executeRaw`VACUUM INTO ${project.path('newer.db')}`;
  const home = project.path('newer');
  cpSync(project.path('newer.db'), path.join(home, 'millrace.db'));
  project.home = home;
  const before = contentsOf(home);
  const nodes = { ask: { type: 'command', connection: 'warehouse', query: 'SELECT 1' } };
  await expectRefused('run', project.write('ask.json', JSON.stringify({ format: 1, name: 'Ask', nodes })));
  await expectRefused('serve', '--port', '0');
  await expectRefused('admin', 'new@team.test');
  await expectRefused('backup', project.path('backup'));
  expect(contentsOf(home)).toEqual(before);
});

test.each(['journal.jsonl', 'request.json'])("a run's %s, by Resume, Discard and expiry", async (name) => {
  const { failedRun, sendingRun } = facts.ids;
  const before = makeNewer(homePath('runs'), name);
  await expect(resumeRecordedRun(sendingRun)).rejects.toThrow(NEWER);
  await expect(discardRecordedRun(sendingRun)).rejects.toThrow(NEWER);
  await expireRuns(facts.writtenAt + 1e10, 1);
  expect(contentsOf(homePath('runs'))).toEqual(before);
  expect((await getRun(failedRun)).status).toBe('failed');
});

test('the journal of a queued run, by the server that would take it up', async () => {
  await resumeRecordedRun(facts.ids.sendingRun);
  const before = makeNewer(homePath('runs'), 'journal.jsonl');
  await expectRefused('serve', '--port', '0');
  expect(contentsOf(homePath('runs'))).toEqual(before);
});

test("a pipeline file's journal, by the commands that would resume or replace its run", async () => {
  const nodes = { one: { type: 'sql', query: 'SELECT 1' }, out: { type: 'file.write', input: 'one', path: 'a.csv' } };
  await project.run(nodes, { env: killAt('after-intent', 'out/send') });
  const before = makeNewer(homePath('runs'), 'journal.jsonl');
  const file = project.path('pipeline.json');
  await expectRefused('run', file, '--resume');
  await expectRefused('run', file);
  await expectRefused('position', file, '--reset');
  expect(contentsOf(homePath('runs'))).toEqual(before);
});

test('a position, by a run and by a reset', async () => {
  const { nightly } = facts.ids;
  const before = makeNewer(homePath('positions'), 'position.json');
  const { document } = await getPipeline(nightly);
  const { id } = await startRecordedRun({ pipelineId: nightly, document, parameters: {} });
  await workOffQueue(facts.writtenAt);
  expect((await getRun(id)).error.message).toMatch(NEWER);
  expect(() => resetPositions(nightly)).toThrow(NEWER);
  expect(contentsOf(homePath('positions'))).toEqual(before);
});

test('a secret and its key, by a run and by an edit', async () => {
  const db = await database();
  const shop = (await listConnections()).find(({ name }) => name === 'shop');
  await db.$executeRaw`UPDATE Connection SET secrets = '{"password":"2:later"}' WHERE name = 'shop'`;
  const before = await db.connection.findMany();
  await expect(openConnections(['shop'])).rejects.toThrow(/^The saved password of "shop" was written by a newer/);
  await expect(saveConnection(shop)).rejects.toThrow(NEWER);
  expect(Object.keys(await openConnections(['ledger']))).toContain('ledger');

  writeFileSync(homePath('secret.key'), '2:later');
  await expect(openConnections(['ledger'])).rejects.toThrow(NEWER);
  await expect(saveConnection({ ...shop, config: { ...shop.config, password: 'new' } })).rejects.toThrow(NEWER);
  expect([await db.connection.findMany(), readFileSync(homePath('secret.key'), 'utf8')]).toEqual([before, '2:later']);
});
