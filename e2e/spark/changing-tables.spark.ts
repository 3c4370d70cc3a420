import { existsSync, rmSync } from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { killAt } from '@/e2e/support/kill-at';
import { Project } from '@/e2e/support/run-pipeline';
import { queryClickHouse, startTestServer } from '@/e2e/support/test-server';
import { runOnSpark } from './on-spark';

test('a column that is narrowed under a job stops the load, and rounds nothing', async () => {
  const [project, { url, stop }] = [new Project(), await startTestServer('clickhouse')];
  onTestFinished(() => stop().then(() => project.remove()));
  await queryClickHouse(url, 'CREATE TABLE narrowed (amount Decimal(9, 2)) ORDER BY () AS SELECT 7 AS amount');
  const paused = project.path('paused');
  const running = runOnSpark(
    project,
    {
      rows: { type: 'sql', query: 'SELECT 1.25::DECIMAL(9,2) AS amount FROM range(3)' },
      load: { type: 'clickhouse.write', input: 'rows', connection: 'db', table: 'narrowed' },
    },
    { connections: { db: url }, env: { ...killAt('after-intent', 'load/stage'), PAUSE_FILE: paused } },
  );
  await vi.waitUntil(() => existsSync(paused), 300_000);
  await queryClickHouse(url, 'ALTER TABLE narrowed MODIFY COLUMN amount Decimal(9, 0)');
  rmSync(paused);

  expect((await running).stderr).toMatch(/"amount" is now Decimal\(9, 0\).*Nothing was written\./);
  expect(await queryClickHouse(url, 'SELECT amount FROM narrowed')).toEqual([['7']]);
});
