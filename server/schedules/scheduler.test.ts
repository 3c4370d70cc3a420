// The dispatcher takes the time as an argument, so these tests are its clock. The runs are real processes.
import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync, mkdirSync } from 'node:fs';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { killAt } from '@/e2e/support/kill-at';
import { withTemporaryHome } from '@/e2e/support/temporary-home';
import { engineDraft } from '@/lib/api/engines';
import { runFilter } from '@/lib/api/runs';
import { scheduleSettings } from '@/lib/api/schedules';
import { homePath, workspacePath } from '@/server/home';
import { getRun, listRuns } from '@/server/runs/history';
import { cancelRecordedRun } from '@/server/runs/queue';
import { startRecordedRun } from '@/server/runs/recorded-run';
import { runPath } from '@/server/runs/run-folder';
import { saveEngine } from '@/server/store/engines';
import { createPipeline, deletePipeline, saveDraft } from '@/server/store/pipelines';
import { changeRun, unsettledRuns } from '@/server/store/queue';
import { getSchedule } from '@/server/store/schedules';
import { publishPipeline } from '@/server/store/versions';
import { saveWebhook } from '@/server/store/webhooks';
import { backfill } from './backfill';
import { Dispatcher } from './dispatcher';
import { expireRuns } from './expire';
import { pauseSchedule, saveSchedule } from './schedules';
import { announce, deliverDue } from './webhooks';

withTemporaryHome();

const at = (time) => Date.parse(`${time}Z`);
const [MINUTE, DAY] = [60_000, 86_400_000];
const START = at('2026-01-01T00:00:30');
const writing = (rows) => ({ rows, file: { type: 'file.write', input: 'rows', path: 'out.csv' } });
const query = (text) => writing({ type: 'sql', query: text });
const ENDLESS = query('SELECT sum(hash(range)) AS n FROM range(1000000000000)');

async function published(nodes = query('SELECT $day AS day')) {
  mkdirSync(workspacePath(), { recursive: true });
  const document = { format: 1, name: 'Nightly', parameters: { day: { type: 'date', default: '2000-01-01' } }, nodes };
  const { id } = await createPipeline(document);
  await publishPipeline(id, 1, '');
  return { id, document };
}

async function scheduled(cron, settings = {}, now = START) {
  const pipelineId = settings.pipelineId ?? (await published()).id;
  const when = { kind: 'cron', cron };
  return (await saveSchedule(undefined, scheduleSettings.parse({ pipelineId, when, ...settings }), now)).id;
}

/** The oldest first. */
async function runs() {
  return (await listRuns(runFilter.parse({ size: 200 }))).items.sort((a, b) => a.scheduledFor - b.scheduledFor);
}
const ticks = async () => (await runs()).map(({ scheduledFor }) => new Date(scheduledFor).toISOString().slice(5, 16));
const statuses = async () => (await runs()).map(({ status }) => status);

/** A server that fires schedules, and has no room to start their runs. */
const fireAt = (now) => new Dispatcher(0).pass(now);

/** Passes at one instant until the runs that can start have ended. */
async function drain(dispatcher, now) {
  const isIdle = async () => {
    await dispatcher.pass(now);
    return (await unsettledRuns()).every(({ status, notBefore }) => status === 'queued' && notBefore > now);
  };
  await expect.poll(isIdle, { timeout: 60_000 }).toBe(true);
}

describe('ticks', () => {
  test.for([
    // In Berlin 02:30 does not exist on 29 March, and comes twice on 25 October.
    ['30 2 * * *', 'Europe/Berlin', '2026-03-28T00:00', 72, ['03-28T01:30', '03-29T01:30', '03-30T00:30']],
    ['30 2 * * *', 'Europe/Berlin', '2026-10-24T00:00', 72, ['10-24T00:30', '10-25T00:30', '10-26T01:30']],
    ['30 1 * * *', 'America/New_York', '2026-10-31T00:00', 72, ['10-31T05:30', '11-01T05:30', '11-02T06:30']],
    [
      '30 * * * *',
      'Europe/Berlin',
      '2026-03-28T23:00',
      4,
      ['03-28T23:30', '03-29T00:30', '03-29T01:30', '03-29T02:30'],
    ],
    [
      '30 * * * *',
      'Europe/Berlin',
      '2026-10-24T23:00',
      4,
      ['10-24T23:30', '10-25T00:30', '10-25T01:30', '10-25T02:30'],
    ],
  ])('of "%s" in %s fire once each from %s on', async ([cron, timeZone, from, hours, expected]) => {
    await scheduled(cron, { timeZone, overlap: 'wait', missed: 'skip' }, at(from));
    for (let step = 1; step <= 2 * hours; step++) await fireAt(at(from) + step * 30 * MINUTE);
    expect(await ticks()).toEqual(expected);
  });

  test('fire once under two servers that both take them for due', async () => {
    await scheduled('* * * * *', { overlap: 'wait' });
    for (const minute of [1, 2]) await Promise.all([1, 2].map(() => fireAt(START + minute * MINUTE)));
    expect(await ticks()).toEqual(['01-01T00:01', '01-01T00:02']);
  });

  test.for([
    ['latest', ['01-01T03:00']],
    ['all', ['01-01T01:00', '01-01T02:00', '01-01T03:00']],
    ['skip', []],
  ])('that were missed are treated as "%s"', async ([missed, expected]) => {
    const id = await scheduled('0 * * * *', { missed });
    await fireAt(at('2026-01-01T03:20'));
    expect([await ticks(), await statuses()]).toEqual([expected, expected.map(() => 'queued')]);
    expect((await getSchedule(id)).nextAt).toBe(at('2026-01-01T04:00'));
  });

  test('that pass during a pause are not made up for', async () => {
    const id = await scheduled('0 * * * *', { missed: 'all' });
    await pauseSchedule(id, true, START);
    await fireAt(at('2026-01-01T01:00'));
    await pauseSchedule(id, false, at('2026-01-01T02:30'));
    await fireAt(at('2026-01-01T03:00'));
    expect(await ticks()).toEqual(['01-01T03:00']);
  });
});

test.for([
  ['skip', 4, ['running', 'skipped']],
  ['wait', 4, ['running', 'queued']],
  ['allow', 4, ['running', 'running']],
  ['allow', 1, ['running', 'queued']],
])('an overlap is met by "%s" with room for %d', async ([overlap, room, expected]) => {
  await scheduled('* * * * *', { overlap, pipelineId: (await published(ENDLESS)).id });
  const dispatcher = new Dispatcher(room);
  for (const minute of [1, 2]) await dispatcher.pass(START + minute * MINUTE);
  const found = await statuses();
  for (const { id } of await runs()) await cancelRecordedRun(id);
  await drain(dispatcher, START + 2 * MINUTE);
  expect(found).toEqual(expected);
});

test("the published version runs, with the day in the schedule's time zone, and then its follower", async () => {
  const { id: pipelineId, document } = await published();
  await saveDraft(pipelineId, 1, { ...document, nodes: query("SELECT 'the draft' AS day") });
  await scheduled('0 6 * * *', { pipelineId, timeZone: 'Asia/Tokyo', timeParameter: 'day' });
  const copy = {
    rows: { type: 'file.read', path: 'out.csv' },
    file: { type: 'file.write', input: 'rows', path: 'copy.csv' },
  };
  const follower = (await published(copy)).id;
  await scheduled('', { pipelineId: follower, when: { kind: 'after', pipelineId } });
  await expect(scheduled('', { pipelineId, when: { kind: 'after', pipelineId: follower } })).rejects.toThrow(
    'for ever',
  );

  await drain(new Dispatcher(4), at('2026-01-01T21:00'));
  expect(readFileSync(homePath('workspace', 'copy.csv'), 'utf8')).toBe('day\n2026-01-02\n');
  expect((await runs()).map(({ trigger }) => trigger).sort()).toEqual(['schedule', 'upstream']);
});

test("a schedule's runs go to its engine, whose secret settings are on no command line and in no error", async () => {
  await expect(scheduled('* * * * *', { engine: 'big' })).rejects.toThrow('There is no engine "big"');
  const sparkSubmit = homePath('spark-submit');
  writeFileSync(sparkSubmit, `#!/bin/sh\necho "$@" > "$0.called"\necho 'Refused the key sesame-4711'\n`, {
    mode: 0o755,
  });
  const config = {
    sparkSubmit,
    master: 'yarn',
    packages: ['a:b:1'],
    settings: 'spark.x=1',
    secretSettings: 'spark.y=sesame-4711',
  };
  await saveEngine(engineDraft.parse({ name: 'big', config }));
  await scheduled('* * * * *', { engine: 'big', retries: 0 });
  await drain(new Dispatcher(1), START + MINUTE);
  const [{ id }] = await runs();
  expect(await getRun(id)).toMatchObject({
    engine: 'big',
    error: { message: 'Spark failed: Refused the key ***. Nothing was written.' },
  });
  expect(readFileSync(`${sparkSubmit}.called`, 'utf8')).toMatch(
    /^--master yarn --deploy-mode client --name Millrace: Nightly --packages a:b:1 --conf spark.x=1 \S+ \S+\n$/,
  );
});

test('a backfill queues each tick of those days, up to now', async () => {
  const id = await scheduled('0 0,12 * * *', { timeZone: 'Asia/Tokyo', timeParameter: 'day' });
  expect(await backfill(id, { from: '2025-12-31', to: '2026-01-05' }, START)).toEqual({ runs: 3 });
  const days = await Promise.all((await runs()).map(async (run) => (await getRun(run.id)).parameters.day));
  expect([await ticks(), days]).toEqual([
    ['12-30T15:00', '12-31T03:00', '12-31T15:00'],
    ['2025-12-31', '2025-12-31', '2026-01-01'],
  ]);
});

/** It turns its first call down. */
async function listening() {
  const [calls, logins] = [[], new Set()];
  const server = createServer(async (request, response) => {
    calls.push(await json(request));
    logins.add(atob(request.headers.authorization.replace('Basic ', '')));
    response.writeHead(calls.length === 1 ? 503 : 200).end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const url = `http://me%40home:100%@127.0.0.1:${server.address().port}/hook`;
  return { calls, logins, webhookId: (await saveWebhook({ name: 'Chat', url })).id };
}

test("a webhook gets its news in the order of events, though the later is of an older run, and only the API's fields", async () => {
  const { calls, logins, webhookId } = await listening();
  const run = { pipelineName: 'A <b>', trigger: 'schedule', attempts: 1, startedAt: START, rowsWritten: 2 ** 53 - 1 };
  const newer = { ...run, id: 'b', status: 'interrupted', published: 'part', stagedRows: 0, resumable: false };
  const older = { ...newer, id: 'a', status: 'succeeded' };
  const internal = { parameters: { key: 'private' }, document: { nodes: {} }, nodes: {}, expired: false };
  await announce(webhookId, 'failed', { ...newer, ...internal }, START);
  await deliverDue(START);
  await announce(webhookId, 'recovered', { ...older, ...internal }, START);
  await deliverDue(START);
  expect([calls.length, ...logins]).toEqual([1, 'me@home:100%']);
  await deliverDue(START + MINUTE);
  expect(calls.slice(1)).toEqual([
    { id: calls[0].id, event: 'failed', text: 'A &lt;b&gt; failed.', run: newer },
    { id: expect.any(String), event: 'recovered', text: 'A &lt;b&gt; succeeded again.', run: older },
  ]);
});

test('a failure is retried and then reported, and so is the recovery, though the webhook was down', async () => {
  const { calls, webhookId } = await listening();
  const pipelineId = (await published(writing({ type: 'file.read', path: 'late.csv' }))).id;
  const id = await scheduled('0 * * * *', { pipelineId, webhookId, retries: 1, retryDelaySeconds: 300 });
  const dispatcher = new Dispatcher(4);
  async function goTo(time) {
    await drain(dispatcher, at(`2026-01-01T${time}`));
    await deliverDue(at(`2026-01-01T${time}`));
  }

  await goTo('01:00');
  expect([await statuses(), calls]).toEqual([['queued'], []]);
  await goTo('01:05');
  expect(await runs()).toMatchObject([{ status: 'failed', attempts: 2 }]);
  expect((await getSchedule(id)).failing).toBe(true);
  writeFileSync(homePath('workspace', 'late.csv'), 'n\n1\n');
  for (const time of ['02:00', '03:00']) await goTo(time);
  expect(calls.map(({ event }) => event)).toEqual(['failed', 'failed', 'recovered']);
  expect(calls[1]).toMatchObject({ id: calls[0].id, text: expect.stringMatching(/^Nightly failed.*late\.csv/) });
});

test.for([
  ['that may have run is not', 'repeatable', 'failed'],
  ['that the server refused is', undefined, 'queued'],
])('a statement %s retried', async ([, field, expected]) => {
  const tidy = { type: 'command', connection: 'shop', query: 'UPDATE stock SET n = n - 1' };
  await scheduled('0 * * * *', { pipelineId: (await published({ tidy })).id });
  await fireAt(at('2026-01-01T01:00'));
  const [{ id }] = await runs();
  const ended = { status: 'failed', startedAt: START, published: 'nothing', rowsWritten: 0, resumable: false };
  const error = { message: 'No.', severity: 'error', node: 'tidy', field };
  await changeRun(id, 'queued', { attempts: 1, progress: { ...ended, error, nodes: {} } });
  await fireAt(at('2026-01-01T01:01'));
  expect(await statuses()).toEqual([expected]);
});

test('a run that has published, and cannot be resumed, is not started over', async () => {
  await scheduled('0 * * * *');
  await fireAt(at('2026-01-01T01:00'));
  const [{ id }] = await runs();
  const ended = { status: 'failed', startedAt: START, published: 'part', rowsWritten: 2, resumable: false };
  await changeRun(id, 'queued', { attempts: 1, progress: { ...ended, nodes: {} } });
  await fireAt(at('2026-01-01T01:01'));
  expect(await statuses()).toEqual(['failed']);
});

test('a retry is called off once a later run has written the same file', async () => {
  const { id: pipelineId, document } = await published();
  await scheduled('0 * * * *', { pipelineId, timeParameter: 'day' });
  const dispatcher = new Dispatcher(4);
  for (const [name, value] of Object.entries(killAt('before-result', '#committed'))) vi.stubEnv(name, value);
  await drain(dispatcher, at('2026-01-01T01:00'));
  vi.stubEnv('KILL_AT', '');
  const later = await startRecordedRun({ pipelineId, document, parameters: { day: '2026-01-02' } });
  await drain(dispatcher, at('2026-01-01T01:00'));
  await drain(dispatcher, at('2026-01-01T01:05'));
  const first = (await runs()).find(({ id }) => id !== later.id);
  expect(first).toMatchObject({ status: 'interrupted', attempts: 1, supersededBy: later.id });
  expect(readFileSync(homePath('workspace', 'out.csv'), 'utf8')).toBe('day\n2026-01-02\n');
});

test('the waiting runs of a pipeline that is deleted are cancelled, and write nothing', async () => {
  const { id: pipelineId } = await published();
  await scheduled('* * * * *', { pipelineId, missed: 'all' });
  await fireAt(START + 2 * MINUTE);
  await deletePipeline(pipelineId);
  await drain(new Dispatcher(4), START + 2 * MINUTE);
  expect([await statuses(), existsSync(homePath('workspace', 'out.csv'))]).toEqual([['cancelled', 'cancelled'], false]);
});

test('a run that outlasts its timeout fails, and its folder expires', async () => {
  await scheduled('0 * * * *', { pipelineId: (await published(ENDLESS)).id, timeoutSeconds: 60, retries: 0 });
  const dispatcher = new Dispatcher(4);
  await dispatcher.pass(at('2026-01-01T01:00'));
  await drain(dispatcher, at('2026-01-01T01:02'));
  const [{ id, status, error, finishedAt }] = await runs();
  expect([status, error.message]).toEqual(['failed', expect.stringContaining("longer than its schedule's limit")]);

  const later = Math.max(finishedAt, START);
  await expireRuns(later + DAY, 30);
  expect(existsSync(runPath(id))).toBe(true);
  await expireRuns(later + 31 * DAY, 30);
  expect([existsSync(runPath(id)), await getRun(id)]).toMatchObject([false, { status: 'failed', expired: true }]);
});
