import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import { connectWitness } from './postgres/witness';
import { Client } from './support/api';
import { expect } from './support/app';
import { test } from './support/own-app';
import { startTestServer } from './support/test-server';

const SECRET = 'planted-7f3a9c1e';

test('a planted secret is in no response, log, export, error, process list or stored file', async ({ own }) => {
  const postgres = await startTestServer('postgres');
  const witness = await connectWitness(postgres.url);
  await witness.query(`CREATE ROLE planted LOGIN SUPERUSER PASSWORD '${SECRET}'; SELECT pg_advisory_lock(1)`);
  const url = Object.assign(new URL(postgres.url), { username: 'planted', password: SECRET }).href;
  const password = await own.addAdmin('admin@team.test');
  const app = await own.start();
  const admin = await Client.signedIn(app.url, 'admin@team.test', password);
  const seen = {};
  const look = async (method, route, body) =>
    (seen[`${method} ${route}`] = await (await admin.send(method, route, body)).text());

  await look('POST', '/api/v1/connections', { name: 'planted', url });
  await look('POST', '/api/v1/connections?typo', { name: 'typo', url: `${url}?${SECRET}=1` });
  seen.user = JSON.stringify(
    await admin.act('addUser', { email: 'editor@team.test', password: SECRET, role: 'editor' }),
  );
  await admin.act('saveWebhook', { name: 'Chat', url: `http://127.0.0.1:1/${SECRET}` });
  const [webhook] = await admin.json('GET', '/api/webhooks');
  seen.webhook = (await admin.act('testWebhook', webhook)).error;
  const { token } = (await admin.act('createToken', { name: 'nightly', role: 'editor' })).result;
  // The server itself says the secret back, in an error.
  const echo = `SELECT ('planted-' || '${SECRET.split('-')[1]}')::integer`;
  expect(await look('POST', '/api/workbench/executeNative', { connection: 'planted', sql: echo })).toContain(
    'invalid input syntax',
  );

  const pipelines = [
    await admin.publish('Waits', {
      wait: { type: 'command', connection: 'planted', query: 'SELECT pg_advisory_lock(1)' },
    }),
    await admin.publish('Fails', { echo: { type: 'command', connection: 'planted', query: echo } }),
  ];
  const loading = admin.run(pipelines[0]);
  await expect.poll(() => witness.query('SELECT count(*) FROM pg_locks WHERE NOT granted')).toEqual([['1']]);
  seen.processes = execFileSync('ps', ['axeww'], { encoding: 'utf8', maxBuffer: 1 << 26 });
  expect(seen.processes).toContain('runner.js run');
  await witness.close();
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
  await postgres.stop();
  seen.log = app.errors();
  for (const file of readdirSync(own.project.home, { recursive: true }).map((name) =>
    path.join(own.project.home, name),
  ))
    if (statSync(file).isFile()) seen[file] = readFileSync(file, 'latin1');

  const spellings = [SECRET, token, password, Buffer.from(SECRET).toString('base64')];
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
