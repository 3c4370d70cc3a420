import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import { Client } from './support/api';
import { expect } from './support/app';
import { startInsertGate } from './support/insert-gate';
import { test } from './support/own-app';
import { queryClickHouse } from './support/test-server';

const SECRET = 'planted-7f3a9c1e';

test('a planted secret is in no response, log, export, error, process list or stored file', async ({
  own,
  clickhouse,
}) => {
  await queryClickHouse(clickhouse.url, `CREATE USER planted IDENTIFIED BY '${SECRET}'`);
  await queryClickHouse(clickhouse.url, 'GRANT CURRENT GRANTS ON *.* TO planted');
  const gate = await startInsertGate(
    Object.assign(new URL(clickhouse.url), { username: 'planted', password: SECRET }).href,
  );
  const password = await own.addAdmin('admin@team.test');
  const app = await own.start();
  const admin = await Client.signedIn(app.url, 'admin@team.test', password);
  const seen = {};
  const look = async (method, route, body) =>
    (seen[`${method} ${route}`] = await (await admin.send(method, route, body)).text());

  await look('POST', '/api/v1/connections', { name: 'planted', url: gate.url });
  await look('POST', '/api/v1/connections?typo', { name: 'typo', url: `${gate.url}?${SECRET}=1` });
  seen.user = JSON.stringify(
    await admin.act('addUser', { email: 'editor@team.test', password: SECRET, role: 'editor' }),
  );
  await admin.act('saveWebhook', { name: 'Chat', url: `http://127.0.0.1:1/${SECRET}` });
  const [webhook] = await admin.json('GET', '/api/webhooks');
  seen.webhook = (await admin.act('testWebhook', webhook)).error;
  const { token } = (await admin.act('createToken', { name: 'nightly', role: 'editor' })).result;
  // The server itself says the secret back, in an error.
  const echo = `SELECT throwIf(1, 'planted-' || '${SECRET.split('-')[1]}')`;
  expect(await look('POST', '/api/workbench/executeNative', { connection: 'planted', sql: echo })).toContain('error');

  const load = { type: 'clickhouse.write', input: 'rows', connection: 'planted', table: 'planted' };
  const pipelines = [
    await admin.publish('Loads', { rows: { type: 'sql', query: 'SELECT 1 AS n' }, load }),
    await admin.publish('Fails', { echo: { type: 'command', connection: 'planted', sql: echo } }),
  ];
  const loading = admin.run(pipelines[0]);
  await expect.poll(() => gate.held).toBe(1);
  seen.processes = execFileSync('ps', ['axeww'], { encoding: 'utf8', maxBuffer: 1 << 26 });
  expect(seen.processes).toContain('runner.js run');
  gate.open();
  const runs = [await loading, await admin.run(pipelines[1])];
  expect(runs.map(({ status }) => status)).toEqual(['succeeded', 'failed']);

  for (const route of [
    ...[
      'connections',
      'v1/connections',
      'webhooks',
      'users',
      'tokens',
      'audit',
      'metrics',
      'pipelines',
      'runs',
      'session',
    ],
    ...pipelines.flatMap((id) => ['', '/export', '/versions/1'].map((part) => `pipelines/${id}${part}`)),
    ...runs.flatMap(({ id }) => ['', '/export', '/events', '/timeline'].map((part) => `runs/${id}${part}`)),
  ])
    expect(await look('GET', `/api/${route}`)).not.toMatch(/^\{"error"/);
  await look('GET', '/connections');
  seen.log = app.errors();
  for (const file of readdirSync(own.project.home, { recursive: true }).map((name) =>
    path.join(own.project.home, name),
  ))
    if (statSync(file).isFile()) seen[file] = readFileSync(file, 'latin1');

  const spellings = [SECRET, token, password, Buffer.from(`planted:${SECRET}`).toString('base64').slice(0, -4)];
  expect(Object.keys(seen).filter((place) => spellings.some((each) => seen[place].includes(each)))).toEqual([]);
  expect(Object.keys(seen)).toContain(path.join(own.project.home, 'millrace.db'));
});

test("an analyst's SQL and file nodes reach neither the key nor the database", async ({ own }) => {
  const password = await own.addAdmin('admin@team.test');
  const admin = await Client.signedIn((await own.start()).url, 'admin@team.test', password);
  for (const file of ['secret.key', 'millrace.db'].map((name) => path.join(own.project.home, name))) {
    expect(statSync(file).size).toBeGreaterThan(0);
    for (const rows of [
      { type: 'sql', query: `FROM read_blob('${file}')` },
      { type: 'sql', query: `FROM query('FROM read_text(''${file}'')')` },
      { type: 'sql', query: `FROM '${file}'` },
      { type: 'file.read', path: `../${path.basename(file)}`, format: 'csv' },
    ]) {
      const nodes = { rows, out: { type: 'file.write', input: 'rows', path: 'leak.csv' } };
      const refusal = /outside the folders|cannot (open|read) files|only .*inputs|no input|not an input/i;
      await expect(
        admin.json('POST', '/api/workbench/preview', { document: { format: 1, name: 'Leak', nodes }, node: 'rows' }),
      ).rejects.toThrow(refusal);
      if (file.endsWith('.key'))
        expect((await admin.run(await admin.publish('Leak', nodes))).error.message).toMatch(refusal);
    }
  }
});
