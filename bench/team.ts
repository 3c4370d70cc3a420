// How soon pages and the API answer a signed-in person on a busy server: 1,000 scheduled pipelines, 100,000 past runs,
// and 50 browsers, each watching a load into ClickHouse and polling its list of runs. .next/ has to be current.
import { setTimeout as sleep } from 'node:timers/promises';
import { readFileSync } from 'node:fs';
import { Client } from '@/e2e/support/api';
import { Project } from '@/e2e/support/run-pipeline';
import { startApp } from '@/e2e/support/start-app';
import { startTestServer } from '@/e2e/support/test-server';
import { scheduleSettings } from '@/lib/api/schedules';
import { packagePath } from '@/server/package-path';
import { closeDatabase, database } from '@/server/store/database';
import { ordersSql } from './orders';

const [PIPELINES, RUNS, WATCHERS, ROUNDS, PAUSE_MS, LIMIT_MS] = [1000, 100_000, 50, 40, 100, 300];

async function fill(): Promise<void> {
  const db = await database();
  const document = readFileSync(packagePath('examples', 'revenue-by-country.json'), 'utf8');
  const ids = Array.from({ length: PIPELINES }, (_, index) => `p${index}`);
  const settingsOf = (pipelineId: string) =>
    JSON.stringify(scheduleSettings.parse({ pipelineId, when: { kind: 'cron', cron: '0 0 1 1 *' } }));
  await db.pipeline.createMany({ data: ids.map((id) => ({ id, draft: document })) });
  await db.version.createMany({
    data: ids.flatMap((pipelineId) => [1, 2, 3].map((number) => ({ pipelineId, number, document, note: '' }))),
  });
  await db.schedule.createMany({
    data: ids.map((pipelineId) => ({
      id: pipelineId,
      pipelineId,
      settings: settingsOf(pipelineId),
      nextAt: new Date('2100-01-01'),
    })),
  });
  const nodes = Object.fromEntries(
    Object.keys(JSON.parse(document).nodes as object).map((id) => [id, { state: 'done', rows: 2500 }]),
  );
  for (let round = 0; round < RUNS / PIPELINES; round++) {
    const data = ids.map((pipelineId, index) => {
      const startedAt = Date.now() - 20_000 * (RUNS - round * PIPELINES - index);
      const status = index % 50 === round % 50 ? 'failed' : 'succeeded';
      const progress = JSON.stringify({
        status,
        startedAt,
        finishedAt: startedAt + 1500,
        nodes,
        rowsWritten: 8,
        resumable: false,
      });
      const run = {
        id: `r${round}-${index}`,
        pipelineName: 'Revenue by country',
        parameters: '{}',
        trigger: 'schedule',
        settled: true,
      };
      return { ...run, pipelineId, scheduleId: pipelineId, document, status, progress, startedAt: new Date(startedAt) };
    });
    await db.run.createMany({ data });
  }
  await closeDatabase();
}

const project = new Project();
process.env.MILLRACE_HOME = project.home;
await fill();
const password = (await project.millrace(['admin', 'bench@team.test'])).stdout.trim().split(' ').at(-1) ?? '';
const [app, clickhouse] = await Promise.all([startApp(project.home), startTestServer('clickhouse')]);
let measuring = true;
try {
  const api = await Client.signedIn(app.url, 'bench@team.test', password);
  await api.json('POST', '/api/v1/connections', { name: 'db', url: clickhouse.url });
  const load = { type: 'clickhouse.write', input: 'rows', connection: 'db', table: 'orders' };
  const pipelineId = await api.publish('Load', { rows: { type: 'sql', query: ordersSql(1_000_000_000) }, load });
  const { id } = await api.json<{ id: string }>('POST', '/api/v1/runs', { pipelineId });
  const watchers = Array.from({ length: WATCHERS }, async (_, index) => {
    const watching = api.send('GET', `/api/runs/${id}/events`).then((response) => response.text());
    // Each has its own instant in the second, as browsers that were opened at different times have.
    const turn = () => sleep(1000 - ((Date.now() + (1000 * index) / WATCHERS) % 1000));
    for (await turn(); measuring; await turn()) await api.json('GET', `/api/runs?pipelineId=${pipelineId}&size=1`);
    await watching;
  });

  const routes = [
    ...['/pipelines', '/pipelines/p500', '/runs/r50-500', '/api/pipelines', '/api/pipelines/p500', '/api/schedules'],
    ...[
      '/api/runs',
      '/api/runs?status=failed',
      '/api/runs?trigger=manual',
      '/api/runs?scheduleId=p500',
      '/api/runs?page=1000',
      '/api/runs?pipelineId=p500&status=succeeded&trigger=schedule',
      '/api/runs?status=succeeded&trigger=manual',
    ],
    ...['/api/v1/pipelines', `/api/v1/runs/${id}`, '/api/metrics'],
  ];
  const times = routes.map((): number[] => []);
  for (let round = 0; round < ROUNDS; round++) {
    for (const [index, route] of routes.entries()) {
      // With no pause, this one client would keep the server busy all the time.
      await sleep(PAUSE_MS);
      const start = performance.now();
      const response = await api.send('GET', route);
      await response.arrayBuffer();
      if (!response.ok) throw new Error(`${route} answered ${response.status}.`);
      times[index]?.push(Math.round(performance.now() - start));
    }
  }
  const { status } = await api.json('GET', `/api/v1/runs/${id}`);
  measuring = false;
  await api.json('POST', `/api/v1/runs/${id}/cancel`);
  await Promise.all(watchers);
  if (status !== 'running') throw new Error(`The load was ${String(status)} before the measuring ended.`);

  const rows = times.map((some, index) => {
    const at = (share: number) => some.toSorted((a, b) => a - b)[Math.ceil(share * ROUNDS) - 1] ?? NaN;
    return { route: routes[index], 'median ms': at(0.5), '95th percentile ms': at(0.95) };
  });
  console.table(rows);
  if (rows.some((row) => row['95th percentile ms'] > LIMIT_MS)) process.exitCode = 1;
} catch (error) {
  console.error(error, app.errors());
  process.exitCode = 1;
} finally {
  measuring = false;
  await Promise.all([app.stop(), clickhouse.stop()]);
  project.remove();
}
