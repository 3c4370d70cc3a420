// What the command line says and does about runs that did not finish.
import { readdirSync } from 'node:fs';
import { afterAll, afterEach, beforeAll, beforeEach, expect, test } from 'vitest';
import { killAt } from '@/e2e/support/kill-at';
import { Project } from '@/e2e/support/run-pipeline';
import { queryClickHouse, startTestServer } from '@/e2e/support/test-server';

let server, project, connections;
const query = async (sql) => (await queryClickHouse(server.url, sql)).flat();
const rowsOf = (table) => query(`SELECT n FROM shop.${table} ORDER BY n`);
const stagingTables = () => query(`SELECT name FROM system.tables WHERE database = 'shop' AND name NOT IN ('a', 'b')`);

beforeAll(async () => {
  server = await startTestServer('clickhouse');
  connections = { db: server.url };
});
afterAll(() => server.stop());
beforeEach(async () => {
  project = new Project();
  await query('DROP DATABASE IF EXISTS shop SYNC');
  await query('CREATE DATABASE shop');
  for (const table of ['a', 'b']) await query(`CREATE TABLE shop.${table} (n Int64) ENGINE = MergeTree ORDER BY n`);
});
afterEach(() => project.remove());

const load = (table, settings = {}) => ({
  type: 'clickhouse.write',
  input: 'rows',
  connection: 'db',
  table: `shop.${table}`,
  ...settings,
});
/** Day 1 has the rows 10, 11 and 12. */
const rows = { type: 'sql', query: 'SELECT 10 * $day + range AS n FROM range(3)' };
const run = (nodes, day, options = {}) =>
  project.run(
    { rows, ...nodes },
    { connections, params: { day }, ...options },
    { parameters: { day: { type: 'integer' } } },
  );
const onFile = (command, ...flags) =>
  project.millrace([command, project.path('pipeline.json'), '--connection', `db=${server.url}`, ...flags]);
const staged = { env: killAt('before-result', '#committed') };

test('a discard says what stays in each target, and the next run warns before it doubles that', async () => {
  const nodes = { a: load('a', { staging: false, batchSize: 2, concurrency: 1 }), b: load('b') };
  await run(nodes, 1, { env: killAt('after-intent', 'a/send/0-1') });
  expect([await rowsOf('a'), await rowsOf('b')]).toEqual([['10', '11'], []]);

  const { code, stdout } = await onFile('discard', '--json');
  expect([code, await stagingTables()]).toEqual([0, []]);
  expect(JSON.parse(stdout).items).toMatchObject([
    {
      ...{
        parameters: { day: '1' },
        discarded: true,
        resumable: false,
        published: 'part',
        rowsWritten: 2,
        stagedRows: 0,
      },
      nodes: { a: { target: 'shop.a', published: 'part', publishedRows: 2 }, b: { published: 'nothing' } },
    },
  ]);
  expect((await run(nodes, 2)).stderr).toBe('');
  expect((await run(nodes, 1)).stderr).toMatch(
    /^Warning: .* shop\.a has part of the load \(at least 2 rows\)\. A new run could add those rows a second time\.\n$/,
  );
  expect(readdirSync(`${project.home}/runs`)).toEqual([]);
});

test("another day's append leaves a run resumable, and a discard picks runs by their parameters", async () => {
  const nodes = { a: load('a') };
  for (const day of [1, 2, 3]) await run(nodes, day, staged);
  expect((await run(nodes, 4)).stderr).toMatch(
    /^Warning: This file has 3 other unfinished runs.*millrace discard.*\n$/,
  );
  expect((await run(nodes, 1, { resume: true })).progress).toMatchObject({ published: 'all', rowsWritten: 3 });

  expect((await onFile('discard', '--param', 'dy=2')).code).toBe(2);
  const unconnected = await project.millrace(['discard', project.path('pipeline.json')]);
  expect([unconnected.code, unconnected.stderr]).toEqual([2, expect.stringContaining('no connection "db"')]);
  expect((await onFile('discard', '--param', 'day=2')).stdout).toMatch(
    /^The run of \S+ \(day=2\) was discarded\. Nothing was written\.\n$/,
  );
  expect(await stagingTables()).toHaveLength(1);
  expect((await onFile('discard')).stdout).toContain('day=3');
  expect([await stagingTables(), readdirSync(`${project.home}/runs`)]).toEqual([[], []]);
  expect(await rowsOf('a')).toEqual(['10', '11', '12', '40', '41', '42']);
});

test('a later overwrite supersedes a run, which is resumed only by force', async () => {
  const nodes = { a: load('a', { mode: 'overwrite' }) };
  await run(nodes, 1, staged);
  await run(nodes, 2);
  const { code, stderr } = await run(nodes, 1, { resume: true });
  expect([code, stderr]).toEqual([1, expect.stringMatching(/superseded.*shop\.a.*older data back.*--force/)]);
  expect(await rowsOf('a')).toEqual(['20', '21', '22']);
  expect((await onFile('run', '--param', 'day=1', '--resume', '--force')).code).toBe(0);
  expect(await rowsOf('a')).toEqual(['10', '11', '12']);
});

test('an incremental pipeline whose run published part, and cannot be resumed, stops until that is discarded', async () => {
  project.write('in.csv', 'n\n1\n');
  const nodes = { rows: { type: 'file.read', path: 'in.csv', cursorColumn: 'n' }, a: load('a'), b: load('b') };
  await project.run(nodes, { connections, env: killAt('after-intent', 'b/publish') });
  // A discard that cannot reach the staging tables has given the run up all the same.
  const stranger = Object.assign(new URL(server.url), { username: 'nobody', password: 'wrong' });
  const args = ['discard', project.path('pipeline.json'), '--connection', `db=${stranger.href}`];
  expect((await project.millrace(args)).code).toBe(1);

  for (const resume of [false, true]) {
    const { code, stderr } = await project.run(nodes, { connections, resume });
    expect([code, stderr]).toEqual([
      1,
      expect.stringMatching(/shop\.a has all of the load \(1 row\).*cannot be resumed.*discard/),
    ]);
  }
  expect(await rowsOf('a')).toEqual(['1']);
  expect((await onFile('discard')).stdout).toContain('What it did stays: shop.a has all of the load (1 row).');
  await query('TRUNCATE TABLE shop.a');
  expect((await project.run(nodes, { connections })).code).toBe(0);
  expect([await rowsOf('a'), await rowsOf('b'), await stagingTables()]).toEqual([['1'], ['1'], []]);
});

test('staging is listed with its owner, and only what is old and unneeded is dropped unasked', async () => {
  await run({ a: load('a') }, 1, staged);
  const [owned] = await stagingTables();
  const [loadId] = /[0-9a-f]{16}/.exec(owned);
  const hourAgo = (Math.floor(Date.now() / 1000) - 3600).toString(16);
  const [foreign, ageless] = [`${hourAgo}00000000`, '0123456789abcdef'].map((id) => owned.replace(loadId, id));
  for (const name of [foreign, ageless]) await query(`CREATE TABLE shop.\`${name}\` AS shop.a`);
  const staging = (...flags) => project.millrace(['staging', '--connection', `db=${server.url}`, ...flags]);

  expect(
    JSON.parse((await staging('--drop', '--json')).stdout).items.sort((x, y) => x.name.localeCompare(y.name)),
  ).toMatchObject([
    { name: `shop.${ageless}`, state: 'unknown', dropped: false },
    { name: `shop.${foreign}`, state: 'recent', dropped: false },
    { name: `shop.${owned}`, state: 'unfinished', dropped: false, run: { pipelineName: 'Test' } },
  ]);
  expect((await staging('--drop', '--older-than', '0s')).code).toBe(0);
  expect((await stagingTables()).sort()).toEqual([ageless, owned]);
  const { code, stderr } = await staging('--drop', '--table', `shop.${owned}`, '--table', `shop.${ageless}`);
  expect([code, stderr]).toEqual([1, expect.stringContaining('millrace discard')]);
  expect((await staging('--drop', '--table', 'shop.a')).code).toBe(2);
  expect([await stagingTables(), await rowsOf('a')]).toEqual([[owned], []]);
});
