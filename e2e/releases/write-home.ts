// Lives a short life in an empty home, through the functions that the app's actions call and real runners.
import { mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { launch } from '@/e2e/servers/launch.js';
import { killAt } from '@/e2e/support/kill-at';
import { queryClickHouse } from '@/e2e/support/test-server';
import { documentOf } from '@/e2e/support/workbench';
import { engineDraft } from '@/lib/api/engines';
import { scheduleSettings } from '@/lib/api/schedules';
import { connectionFromUrl } from '@/lib/connections/registry';
import type { PipelineDocument } from '@/lib/pipeline/document';
import type { RunStatus } from '@/lib/runs/progress';
import { saveAllowedFolders } from '@/server/allowed-folders';
import { audited } from '@/server/auth/audit';
import { createToken } from '@/server/auth/tokens';
import { addUser, listUsers } from '@/server/auth/users';
import { workspacePath } from '@/server/home';
import { getRun } from '@/server/runs/history';
import { startRecordedRun } from '@/server/runs/recorded-run';
import { saveSchedule } from '@/server/schedules/schedules';
import { saveConnection } from '@/server/store/connections';
import { saveEngine } from '@/server/store/engines';
import { createPipeline, getPipeline, saveDraft } from '@/server/store/pipelines';
import { publishPipeline } from '@/server/store/versions';
import { saveWebhook } from '@/server/store/webhooks';
import { workOffQueue, type Facts } from './release';
import { dumpTables, OPEN_TABLES, restoreTables, type TablesKind } from './tables';

const SECRET = 'not a real secret';
const WORDS = [
  ['1', 'one'],
  ['2', null],
  ['3', 'três'],
  ['4', 'four'],
];

function upload(name: string, text: string): void {
  const file = path.join(workspacePath(), name);
  mkdirSync(path.dirname(file), { recursive: true });
  writeFileSync(file, text);
}

async function published(nodes: PipelineDocument['nodes'], rest: Partial<PipelineDocument>): Promise<string> {
  const { id } = await createPipeline(documentOf(nodes, rest));
  await publishPipeline(id, 1, 'The first');
  return id;
}

/** The runner inherits `env`. */
async function run(pipelineId: string, expected: RunStatus, env: Record<string, string> = {}): Promise<string> {
  const { document } = await getPipeline(pipelineId);
  const { id } = await startRecordedRun({ pipelineId, document, parameters: {} });
  const before = process.env;
  process.env = { ...before, ...env };
  await workOffQueue(Date.now()).finally(() => (process.env = before));
  const { status, error } = await getRun(id);
  if (status !== expected) throw new Error(`"${document.name}" is ${status}, not ${expected}. ${error?.message}`);
  return id;
}

async function addAccounts(): Promise<string> {
  await addUser({ email: 'admin@team.test', password: SECRET, role: 'admin' });
  const admin = { userId: (await listUsers())[0]?.id, name: 'admin@team.test', role: 'admin' as const };
  const viewer = { email: 'viewer@team.test', password: SECRET, role: 'viewer' as const };
  await audited(admin, 'addUser', viewer, () => addUser(viewer));
  return (await createToken(admin, 'nightly', 'editor')).token;
}

async function addSettings(clickhouse: string): Promise<string> {
  const password = encodeURIComponent(SECRET);
  const urls = {
    warehouse: clickhouse,
    shop: `postgres://loader:${password}@127.0.0.1:1/shop`,
    ledger: `sqlserver://loader:${password}@127.0.0.1:1/ledger`,
    events: `grpc://loader:${password}@127.0.0.1:1/local`,
  };
  for (const [name, url] of Object.entries(urls)) await saveConnection({ name, ...connectionFromUrl(url) });
  const config = { master: 'local[2]', secretSettings: `spark.secret=${SECRET}` };
  await saveEngine(engineDraft.parse({ name: 'cluster', config }));
  saveAllowedFolders([]);
  return (await saveWebhook({ name: 'Chat', url: `http://127.0.0.1:1/${password}` })).id;
}

/** Has two versions, a draft beyond them, a schedule, a failed and a finished run, and both kinds of position. */
async function addNightly(webhookId: string) {
  const nodes = {
    events: { type: 'file.read', path: 'events.csv', cursorColumn: 'at', lookBack: '1 hour' },
    dated: { type: 'derive', input: 'events', columns: [{ name: 'day', expression: '$day' }] },
    newEvents: { type: 'file.write', input: 'dated', path: 'output/events.csv' },
    days: { type: 'file.read', path: 'days', onlyNewFiles: true },
    newDays: { type: 'file.write', input: 'days', path: 'output/days.csv' },
  };
  const parameters = { day: { type: 'date' as const, default: '2026-01-01' } };
  const nightly = await published(nodes, { name: 'Nightly', parameters });
  const failedRun = await run(nightly, 'failed');
  const { document } = await getPipeline(nightly);
  await saveDraft(nightly, 1, { ...document, description: 'Published' });
  await publishPipeline(nightly, 2, 'The second');
  upload('events.csv', 'at,what,amount\n2026-01-01 09:00:00,a,1.50\n2026-01-01 09:30:00,b,\n');
  upload('days/1.csv', 'n\n1\n');
  const finishedRun = await run(nightly, 'succeeded');
  await saveDraft(nightly, 2, { ...document, description: 'A draft' });
  const when = { kind: 'cron', cron: '0 6 1 1 *' };
  const settings = { pipelineId: nightly, when, timeZone: 'Asia/Tokyo', timeParameter: 'day', webhookId };
  await saveSchedule(undefined, scheduleSettings.parse(settings));
  return { nightly, failedRun, finishedRun };
}

/**
 * One run dies between two partitions, one with some of its chunks staged, and one between its two targets, before its
 * position has moved.
 */
async function addKilledRuns(clickhouse: string) {
  await queryClickHouse(
    clickhouse,
    'CREATE TABLE source ENGINE = MergeTree ORDER BY n AS SELECT number AS n FROM numbers(1, 4)',
  );
  const reading = await published(
    {
      source: {
        ...{ type: 'clickhouse.read', connection: 'warehouse', table: 'source', concurrency: 1 },
        ...{ partitionColumn: 'n', lowerBound: 1, upperBound: 5, numPartitions: 2 },
      },
      copy: { type: 'file.write', input: 'source', path: 'output/clickhouse.csv' },
    },
    { name: 'Killed while reading' },
  );
  await queryClickHouse(clickhouse, 'CREATE TABLE numbers ENGINE = MergeTree ORDER BY n AS SELECT toInt64(0) AS n');
  upload('numbers.csv', 'n\n1\n2\n3\n4\n5\n6\n');
  const sending = await published(
    {
      numbers: { type: 'file.read', path: 'numbers.csv' },
      load: {
        type: 'clickhouse.write',
        input: 'numbers',
        connection: 'warehouse',
        table: 'numbers',
        batchSize: 2,
        concurrency: 1,
      },
    },
    { name: 'Killed while sending' },
  );
  upload('orders/1.csv', 'n\n1\n2\n3\n');
  const publishing = await published(
    {
      orders: { type: 'file.read', path: 'orders', onlyNewFiles: true, cursorColumn: 'n' },
      first: { type: 'clickhouse.write', input: 'orders', connection: 'warehouse', table: 'orders' },
      second: { type: 'file.write', input: 'orders', path: 'output/orders.csv' },
    },
    { name: 'Killed while publishing' },
  );
  return {
    publishing,
    readingRun: await run(reading, 'interrupted', killAt('after-intent', 'source/read/1')),
    sendingRun: await run(sending, 'interrupted', killAt('after-intent', 'load/send/0-1')),
    publishingRun: await run(publishing, 'interrupted', killAt('after-intent', 'second/publish')),
  };
}

/**
 * One run dies between two partitions. The others die when the server has done a step and the journal does not say
 * so yet: with a chunk, and with the publishing.
 */
async function addKilledRunsOf(kind: TablesKind): Promise<Facts['killed'][string]> {
  const { url, stop } = await launch(kind);
  const tables = await OPEN_TABLES[kind](url);
  try {
    await saveConnection({ name: kind, ...connectionFromUrl(url) });
    const rows = { source: WORDS, sent: [['0', 'old']], published: [['0', 'old']] };
    await restoreTables(
      tables,
      Object.entries(rows).map(([name, rows]) => ({ name, rows, create: tables.createSql(name) })),
    );
    const words = {
      ...{ type: `${kind}.read`, connection: kind, table: 'source', concurrency: 1 },
      ...{ partitionColumn: 'n', lowerBound: 1, upperBound: 5, numPartitions: 2 },
      // To PostgreSQL, rows that have been put back are new ones.
      ...(kind === 'postgres' && { changedSource: 'continue' }),
    };
    const load = (table: string) => ({
      ...{ type: `${kind}.write`, input: 'words', connection: kind, table, batchSize: 2, concurrency: 1 },
      // YDB stages no append.
      mode: kind === 'ydb' ? 'overwrite' : 'append',
    });
    const killed = async (step: string, target: PipelineDocument['nodes'][string], env: Record<string, string>) =>
      run(await published({ words, target }, { name: `Killed while ${step}, in ${kind}` }), 'interrupted', env);
    const file = { type: 'file.write', input: 'words', path: `output/${kind}.csv` };
    const runs = {
      reading: await killed('reading', file, killAt('after-intent', 'words/read/1')),
      sending: await killed('sending', load('sent'), killAt('before-result', 'target/send/')),
      publishing: await killed('publishing', load('published'), killAt('before-result', 'load/(publish|rename)')),
    };
    return { runs, tables: await dumpTables(tables) };
  } finally {
    await tables.close().finally(stop);
  }
}

async function dumpOf(clickhouse: string): Promise<string[]> {
  const ask = async (sql: string) => (await queryClickHouse(clickhouse, sql)).map(([cell]) => cell ?? '');
  const statements: string[] = [];
  for (const table of await ask('SHOW TABLES')) {
    const name = `\`${table}\``;
    statements.push(
      ...(await ask(`SHOW CREATE ${name} SETTINGS show_table_uuid_in_table_create_query_if_not_nil = 1`)),
    );
    const rows = await ask(`SELECT toString(tuple(*)) FROM ${name}`);
    if (rows.length > 0) statements.push(`INSERT INTO ${name} VALUES ${rows.join(',')}`);
  }
  return statements;
}

export async function writeHome(clickhouse: string): Promise<Omit<Facts, 'folders' | 'times'>> {
  mkdirSync(workspacePath(), { recursive: true });
  const token = await addAccounts();
  const ids = { ...(await addNightly(await addSettings(clickhouse))), ...(await addKilledRuns(clickhouse)) };
  const killed: Facts['killed'] = {};
  for (const kind of Object.keys(OPEN_TABLES) as TablesKind[]) killed[kind] = await addKilledRunsOf(kind);
  return { writtenAt: Date.now(), token, ids, clickhouse: await dumpOf(clickhouse), killed };
}
