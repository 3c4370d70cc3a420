import { once } from 'node:events';
import net from 'node:net';
import tls from 'node:tls';
import { generate } from 'selfsigned';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { runHere } from '@/e2e/support/run-here';
import { filter, ids, read, Warehouse, write } from './warehouse';

const db = new Warehouse();
const as = (username) => db.urlWith({ username });
const out = { type: 'file.write', input: 'rows', path: 'out.csv' };

beforeAll(() =>
  db.create('numbers', 'id UInt32', 'SELECT number FROM numbers(100)', 'MergeTree PARTITION BY id % 2 ORDER BY id'),
);

test('a read-only user reads in partitions, with pushdown, and is told that it cannot write', async () => {
  const nodes = {
    rows: read('numbers', { rowsPerPartition: 30 }),
    kept: filter('id >= 10'),
    out: { ...out, input: 'kept' },
  };
  expect((await db.run(nodes, as('reader'))).nodes.rows).toMatchObject({ rows: 90, partitions: { total: 4 } });
  expect(await db.failure({ rows: ids(1, 1), load: write('numbers') }, as('reader'))).toContain(
    '"reader" is read-only',
  );
});

test('a profile that would cut results short is refused', async () => {
  expect(await db.failure({ rows: read('numbers'), out }, as('capped'))).toContain(
    'fixes result_overflow_mode at break',
  );
});

test('a user who may only insert gets a direct load, and is told what that promises', async () => {
  await db.create('inbox', 'id UInt32', '', 'MergeTree PARTITION BY id % 2 ORDER BY id');
  const nodes = { rows: ids(1, 3), load: write('inbox') };
  expect((await db.analyse(nodes, as('inserter'))).nodes.load.load).toMatchObject({
    guarantee: 'at least once',
    reason: expect.stringContaining('may not create'),
  });
  await db.run(nodes, as('inserter'));
  expect(await db.failure({ ...nodes, load: write('inbox', { mode: 'overwrite' }) }, as('inserter'))).toContain(
    'needs staging',
  );
  expect(await db.failure({ rows: ids(-1, 5), load: write('inbox', { batchSize: 2 }) }, as('inserter'))).toContain(
    'outside',
  );
  expect(await db.rows('inbox')).toEqual(['1', '2', '3']);
});

test('TLS checks the certificate against the given authority', async () => {
  const extensions = [{ name: 'subjectAltName', altNames: [{ type: 7, ip: '127.0.0.1' }] }];
  const { cert, private: key } = await generate([{ name: 'commonName', value: 'test' }], {
    algorithm: 'sha256',
    extensions,
  });
  const { hostname, port } = new URL(db.url);
  const front = tls.createServer({ cert, key }, (client) => {
    const server = net.connect(port, hostname).on('error', () => client.destroy());
    client
      .on('error', () => server.destroy())
      .pipe(server)
      .pipe(client);
  });
  await once(front.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void front.close());
  const secure = (options) =>
    db.urlWith({ host: `127.0.0.1:${front.address().port}`, search: `${new URLSearchParams({ tls: 1, ...options })}` });

  const copy = { rows: read('numbers'), load: write('over_tls') };
  expect(await db.failure(copy, secure({}))).toMatch(/certificate of .* is not trusted/);
  await db.run(copy, secure({ ca: cert }));
  await db.run(copy, secure({ verifyCertificate: false }));
  expect(await db.query('SELECT count() FROM over_tls')).toEqual(['200']);
});

const SLOW = 'sleepEachRow(0.5) AS slow_marker';
const slowRead = (settings = {}) =>
  read(undefined, { query: `SELECT number AS id, ${SLOW} FROM numbers(600) SETTINGS max_block_size = 1`, ...settings });
const running = (word) =>
  db.query(
    `SELECT count() FROM system.processes WHERE query_id LIKE 'millrace%' AND query LIKE '${word}%' AND current_database = currentDatabase() AND elapsed > 0.2`,
  );
const eventually = (look) => expect.poll(look, { timeout: 60_000 });

test.each([
  ['read', 'loader', 'SELECT', { rows: slowRead(), out }],
  ['read', 'reader', 'SELECT', { rows: slowRead(), out }],
  ['load', 'loader', 'INSERT', { rows: ids(1, 600), load: write('sluggish') }],
  ['command', 'loader', 'SELECT', { slow: { type: 'command', connection: 'db', query: slowRead().query } }],
])("cancelling a %s by %s stops the server's query", async (_, user, word, nodes) => {
  await db.query(
    'CREATE OR REPLACE TABLE sluggish (id UInt32, n UInt64 DEFAULT id + sleep(3)) ENGINE = MergeTree ORDER BY id',
  );
  const cancel = new AbortController();
  const ended = runHere(db.project, nodes).go({ db: as(user) }, cancel.signal);
  await eventually(() => running(word)).toEqual(['1']);
  cancel.abort();
  expect((await ended).status).toBe('cancelled');
  await eventually(() => running(word)).toEqual(['0']);
  expect(await db.rows('sluggish')).toEqual([]);
});

test('a server that stays silent past the timeout is named, and its query stopped', async () => {
  const message = await db.failure({ rows: slowRead({ maxRetries: 0 }), out }, db.urlWith({ search: 'timeout=3' }));
  expect(message).toContain('was silent for 3 s');
  await eventually(() => running('SELECT')).toEqual(['0']);
});
