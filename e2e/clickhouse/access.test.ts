import { once } from 'node:events';
import http from 'node:http';
import net from 'node:net';
import { text } from 'node:stream/consumers';
import tls from 'node:tls';
import { generate } from 'selfsigned';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { runHere } from '@/e2e/support/run-here';
import { startHttpProxy } from './http-proxy';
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

test("a profile's limit cuts off no column, key or row, and a quorum that it forbids is not dropped", async () => {
  await db.create('pairs', 'id UInt32, twice UInt32', 'SELECT number, number * 2 FROM numbers(4)');
  await db.create('spread', 'id UInt32, twice UInt32', '', 'MergeTree PARTITION BY id % 2 ORDER BY id');
  const direct = (settings) => ({ rows: read('pairs'), load: write('spread', { staging: false, ...settings }) });
  await db.run({ ...direct({}), logged: write('logged', { engine: 'Log' }) }, as('peculiar'));
  expect(await db.failure(direct({ insertQuorum: 2 }), as('peculiar'))).toContain(
    'insert_quorum should not be changed',
  );
  for (const table of ['spread', 'logged']) expect(await db.rows(table)).toEqual(['0|0', '1|2', '2|4', '3|6']);
});

test("a query runs in the connection's database, not in the user's", async () => {
  const rows = read(undefined, { query: 'SELECT currentDatabase() AS name' });
  expect((await db.preview({ rows }, db.urlWith({ username: 'peculiar', pathname: '' }))).lines).toEqual(['default']);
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

const ownError = (response) =>
  response.writeHead(200, { 'X-ClickHouse-Exception-Code': 60 }).end('Code: 60. DB::Exception: Gone. (UNKNOWN_TABLE)');

test.each([
  ['a gateway error', (response) => response.writeHead(502).end(), 'answered with HTTP 502.', 2],
  ['a rate limit', (response) => response.writeHead(429).end('Slow down'), 'HTTP 429 (Slow down).', 2],
  [
    'a size limit',
    (response) => response.writeHead(413).end('<h1>Too large</h1>'),
    '(Too large). Lower "batchSize"',
    1,
  ],
  ['a redirect', (response) => response.writeHead(301).end(), 'HTTP 301. Check the host', 1],
  ['a web page', (response) => response.end('<html></html>'), "is not ClickHouse's HTTP port", 1],
  ['an empty answer', (response) => response.end(), "is not ClickHouse's HTTP port", 1],
  ['an error under HTTP 200', ownError, 'Gone (code 60, UNKNOWN_TABLE)', 1],
  ['half an answer', (response) => response.write('{'), 'was silent for 0.5 s', 2],
])('%s is explained, and tried again only if it may pass', async (_, answer, message, tries) => {
  let asked = 0;
  const server = http.createServer(async (request, response) => {
    if ((await text(request)).startsWith('KILL')) return response.end();
    asked += 1;
    answer(response);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  const url = `clickhouse://127.0.0.1:${server.address().port}?timeout=${message.includes('silent') ? 0.5 : 60}`;
  expect(await db.failure({ rows: ids(1, 1), load: write('any', { maxRetries: 1 }) }, url)).toContain(message);
  expect(asked).toBe(tries);
});

test.each([
  ['SERVER_OVERLOADED', 2],
  ['NO_ZOOKEEPER', 2],
  ['ALL_REPLICAS_ARE_STALE', 2],
  ['MEMORY_LIMIT_EXCEEDED', 2],
  ['QUOTA_EXCEEDED', 1],
])('after %s a read makes %i tries', async (name, tries) => {
  const [code] = await db.query(`SELECT number FROM numbers(1000) WHERE errorCodeToName(number) = '${name}'`);
  const query = `SELECT throwIf(number = 1, 'Made up', toInt16(${code})) AS n FROM numbers(2)`;
  const settings = { allow_custom_error_code_in_throwif: 1 };
  const proxy = await startHttpProxy(db.url);
  expect(await db.failure({ rows: read(undefined, { query, settings, maxRetries: 1 }), out }, proxy.url)).toContain(
    name,
  );
  expect(proxy.requests.filter(({ sql }) => sql.endsWith('FORMAT Parquet'))).toHaveLength(tries);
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
