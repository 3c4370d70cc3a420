import { appendFileSync, mkdirSync } from 'node:fs';
import fc from 'fast-check';
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { killAt } from '@/e2e/support/kill-at';
import { runHere } from '@/e2e/support/run-here';
import { Project } from '@/e2e/support/run-pipeline';
import { queryClickHouse, startTestServer } from '@/e2e/support/test-server';
import { listPositions, resetPositions } from '@/server/runs/positions';

let project;
beforeEach(() => void (project = new Project()));
afterEach(() => project.remove());

describe('files', () => {
  const nodes = (settings) => ({
    read: { type: 'file.read', ...settings },
    out: { type: 'file.write', input: 'read', path: 'out.csv' },
  });
  async function newRows(settings) {
    const { error } = await runHere(project, nodes(settings)).go();
    return error?.message ?? project.read('out.csv').split('\n').slice(1, -1).sort();
  }

  test('each is loaded once, and one that changes is not guessed at', async () => {
    const settings = { path: 'in', onlyNewFiles: true };
    mkdirSync(project.path('in'));
    project.write('in/b.csv', 'n\n1\n');
    expect([await newRows(settings), await newRows(settings)]).toEqual([['1'], []]);
    project.write('in/a.csv', 'n\n2\n');
    expect(await newRows(settings)).toEqual(['2']);
    expect(listPositions('test')).toMatchObject([{ node: 'read', reads: 'in', files: 2 }]);

    project.write('in/a.csv', 'n\n2\n3\n');
    expect(await newRows(settings)).toMatch(/a\.csv" has changed since it was loaded/);
    expect(await newRows({ ...settings, changedFiles: 'skip' })).toEqual([]);
    expect(await newRows({ ...settings, changedFiles: 'read' })).toEqual(['2', '3']);
    resetPositions('test');
    expect(await newRows(settings)).toEqual(['1', '2', '3']);
  });

  test('a run with no target moves no position', async () => {
    const settings = { path: 'log.csv', cursorColumn: 'id' };
    project.write('log.csv', 'id\n1\n');
    expect((await runHere(project, { read: nodes(settings).read }).go()).status).toBe('succeeded');
    expect(await newRows(settings)).toEqual(['1']);
  });

  test('a row is the same row when later ones widen its type', async () => {
    const settings = { path: 'log.csv', cursorColumn: 'id' };
    project.write('log.csv', 'id,amount\n1,5\n2,10\n');
    expect(await newRows(settings)).toEqual(['1,5', '2,10']);
    appendFileSync(project.path('log.csv'), '2,0.25\n');
    expect(await newRows(settings)).toEqual(['2,0.25']);
    project.write('log.csv', 'id\n1\n2\n');
    expect(await newRows(settings)).toMatch(/"amount" .* is now gone.*reset the position/);
  });

  test.each([
    [{ cursorColumn: 'word' }, /"word" is VARCHAR\. A cursor is/],
    [{ cursorColumn: 'idd' }, /no column "idd".*"id"/],
    [{ cursorColumn: 'id', lookBack: '5 days' }, /look-back is a number/],
  ])('%o is refused', async (settings, message) => {
    project.write('log.csv', 'id,word\n1,a\n');
    expect(await newRows({ path: 'log.csv', ...settings })).toMatch(message);
  });
});

describe('a table', () => {
  let server;
  let tables = 0;
  beforeAll(async () => void (server = await startTestServer('clickhouse')));
  afterAll(() => server.stop());
  const query = (sql) => queryClickHouse(server.url, sql);

  async function pair(settings = {}) {
    const [from, to] = [`from_${++tables}`, `to_${tables}`];
    for (const table of [from, to])
      await query(`CREATE TABLE ${table} (at Nullable(DateTime('UTC')), word String) ENGINE = MergeTree ORDER BY word`);
    const rows = (table) => query(`SELECT toUInt32(at), word FROM ${table} ORDER BY ALL`);
    return {
      nodes: {
        read: { type: 'clickhouse.read', connection: 'db', table: from, cursorColumn: 'at', ...settings },
        load: { type: 'clickhouse.write', input: 'read', connection: 'db', table: to },
      },
      add: (added) =>
        added.length > 0 && query(`INSERT INTO ${from} VALUES ${added.map(([at, word]) => `(${at}, '${word}')`)}`),
      source: () => rows(from),
      target: () => rows(to),
    };
  }

  test('ties, equal rows, NULLs and late rows each arrive once', async () => {
    const row = fc.tuple(fc.option(fc.integer({ min: -3, max: 2 }), { freq: 8 }), fc.constantFrom('a', 'b'));
    const batches = fc.array(fc.array(row, { maxLength: 6 }), { minLength: 4, maxLength: 5 });
    const property = fc.asyncProperty(batches, fc.boolean(), fc.boolean(), async (all, looksBack, pushdown) => {
      const { nodes, add, source, target } = await pair({ pushdown, lookBack: looksBack ? '3 seconds' : undefined });
      let last = 1000;
      for (const batch of all) {
        const rows = batch.map(([ahead, word]) => [
          ahead === null ? null : last + Math.max(ahead, looksBack ? -3 : 0),
          word,
        ]);
        last = Math.max(last, ...rows.map(([at]) => at ?? 0));
        await add(rows);
        expect((await runHere(project, nodes).go({ db: server.url })).error).toBeUndefined();
        expect(await target()).toEqual(await source());
      }
    });
    await fc.assert(property, { seed: 11, numRuns: 6 });
    await query('SYSTEM FLUSH LOGS');
    const [[asked]] = await query(`SELECT count() FROM system.query_log WHERE match(query, 'from_.*WHERE.*at. >= ')`);
    expect(Number(asked)).toBeGreaterThan(0);
  });

  test('rows that arrive before a resume wait for the next run', async () => {
    const { nodes, add, source, target } = await pair({ partitionColumn: 'at', numPartitions: 2, concurrency: 1 });
    const connections = { db: server.url };
    await add([
      [10, 'a'],
      [20, 'b'],
    ]);
    await project.run(nodes, { connections, env: killAt('after-intent', 'read/1') });
    await add([[30, 'c']]);
    expect((await project.run(nodes, { connections, resume: true })).progress.rowsWritten).toBe(2);
    expect((await project.run(nodes, { connections })).progress.rowsWritten).toBe(1);
    expect(await target()).toEqual(await source());
  });

  test('the position moves only once the rows are published, and a half-published run must be resumed', async () => {
    const { nodes, add, source, target } = await pair();
    const connections = { db: server.url };
    const position = async (...flags) =>
      (await project.millrace(['position', project.path('pipeline.json'), ...flags])).stdout;
    await add([[10, 'a']]);
    await project.run(nodes, { connections, env: killAt('before-result', 'send/') });
    await project.run(nodes, { connections, env: killAt('after-intent', '/moved') });
    expect([await target(), await position()]).toEqual([[['10', 'a']], expect.stringMatching(/no position/)]);

    expect((await project.run(nodes, { connections })).stderr).toMatch(/Resume that run first/);
    expect((await project.run(nodes, { connections, resume: true })).code).toBe(0);
    expect(await position()).toMatch(/^read \(from_\d+\): at = 1970-01-01 00:00:10/);
    expect(await target()).toEqual(await source());
    expect(await query(`SELECT name FROM system.tables WHERE name LIKE '%millrace%'`)).toEqual([]);
    expect(await position('--reset')).toMatch(/no position/);
  });
});
