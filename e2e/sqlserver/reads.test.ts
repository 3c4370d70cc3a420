import { beforeAll, expect, test } from 'vitest';
import { documentOf } from '@/e2e/support/workbench';
import { read, sql, useSqlServer, write } from './use-sqlserver';

const { query, succeed, failure, preview, sentDuring, server, ask } = useSqlServer();
const rowsOf = async (settings) => (await preview({ rows: read(settings) })).rows.flat();
const refusal = (settings) => failure({ rows: read(settings), load: write('unused') });

beforeAll(() => query('CREATE TABLE base (k int); INSERT INTO base VALUES (1), (2), (3)'));

test.for([
  [{ query: 'WITH big AS (SELECT k FROM base WHERE k > 1) SELECT k FROM big;' }, ['2', '3']],
  [{ query: 'SELECT k FROM base WHERE k < 3 ORDER BY k -- by key\nOPTION (MAXRECURSION 0);' }, ['1', '2']],
  [{ prepareQuery: 'WITH few AS (SELECT k FROM base WHERE k < 2)', query: 'SELECT k FROM few' }, ['1']],
  [
    {
      prepareQuery: 'SELECT k INTO #few FROM base WHERE k < 3',
      query: 'WITH f AS (SELECT k FROM #few) SELECT k FROM f',
    },
    ['1', '2'],
  ],
  [{ sessionInitStatement: 'SELECT 5 AS k INTO #one', query: 'SELECT k FROM #one' }, ['5']],
])('%o is read', async ([settings, rows]) => {
  expect(await rowsOf(settings)).toEqual(rows);
});

test('the statements before a read, and its hints, reach every partition', async () => {
  const rows = read({
    sessionInitStatement: 'SELECT k INTO #all FROM base',
    prepareQuery: 'SELECT k INTO #few FROM #all WHERE k > 1;',
    query: 'SELECT k FROM #few OPTION (MAXDOP 1)',
    partitionColumn: 'k',
    numPartitions: 2,
  });
  const sent = await sentDuring(() => succeed({ rows, load: write('prepared') }));
  expect(sent.match(/WHERE .*\[k\].*\nOPTION \(MAXDOP 1\)/g)).toHaveLength(2);
  expect(await query('SELECT k FROM prepared ORDER BY k')).toEqual([[2], [3]]);
});

test.for([
  [{ query: 'EXEC monthly_report' }, /one SELECT.*"prepareQuery"/],
  [{ prepareQuery: 'SELECT 1 AS k;', query: 'SELECT k FROM base' }, /rows of their own/],
  [{ table: 'base', wideTimeColumns: ['k'] }, /"k" is int.*datetime2\(7\)/],
  [{ table: 'base', numPartitions: 2 }, /no clustered index.*"partitionColumn"/],
  [{ table: 'base', isolationLevel: 'SNAPSHOT' }, /ALLOW_SNAPSHOT_ISOLATION/],
])('%o is refused', async ([settings, reason]) => {
  expect(await refusal(settings)).toMatch(reason);
});

test('a read that takes no locks is tried again when pages move under it', async () => {
  const injected = server.inject(/READ UNCOMMITTED;\nSELECT source/, 601);
  await succeed({ rows: read({ table: 'base', isolationLevel: 'READ_UNCOMMITTED' }), load: write('dirty') });
  expect([injected.fired, await query('SELECT SUM(k) FROM dirty')]).toEqual([true, [[6]]]);
});

test('rowsPerPartition is said to have no effect where it does not choose the split', async () => {
  const document = documentOf({ rows: read({ table: 'base', rowsPerPartition: 1 }) });
  expect(JSON.stringify(await ask('analyse', { document }))).toContain(
    'has no effect here: there is no clustered index',
  );
});

test('a large table is split by its clustered index', async () => {
  await succeed({
    rows: sql('SELECT k::INTEGER AS k FROM range(100) t(k)'),
    load: write('clustered', { keys: ['k'] }),
  });
  const rows = read({ table: 'clustered', rowsPerPartition: 25 });
  const sent = await sentDuring(() => succeed({ rows, load: write('split') }));
  expect([...sent.matchAll(/\[k\] < (\d+)/g)].map(([, cut]) => cut).sort()).toEqual(['25', '50', '75']);
  expect(await query('SELECT COUNT(*), SUM(k) FROM split')).toEqual([[100, 4950]]);
});

test.for([
  ['a server from before 2016', /temporal_type/, 207, /SQL Server 2016 or later/],
  ['a reply with no result', /SELECT source\.\[k\]/, 'do nothing', /no result/],
  ['a server that stalls', /SELECT source\.\[k\]/, 'stall', /did not answer.*"queryTimeout"/],
])('%s is named', async ([, request, fault, reason]) => {
  server.inject(request, fault);
  expect(await refusal({ table: 'base', maxRetries: 0, queryTimeout: fault === 'stall' ? 1 : 0 })).toMatch(reason);
});
