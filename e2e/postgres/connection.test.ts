import { once } from 'node:events';
import { chownSync, statSync, writeFileSync } from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import tls from 'node:tls';
import { generate } from 'selfsigned';
import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { connectionFromUrl } from '@/lib/connections/registry';
import { read, sql, usePostgres, write } from './use-postgres';

const { query, succeed, failure, server, project, ask } = usePostgres();
const signIn = (options = '', url = server.url) => ask('testConnection', connectionFromUrl(`${url}?${options}`));
const execute = (text, confirmed = false) => ask('executeNative', { connection: 'db', sql: text, confirmed });

test('the catalog lists schemas, tables and views, but no staging table or partition', async () => {
  await query(`CREATE SCHEMA "Shop"; CREATE TABLE "Shop".orders AS SELECT generate_series(1, 3) AS id; ANALYZE "Shop".orders;
    CREATE VIEW "Shop"."big.ones" AS TABLE "Shop".orders; CREATE TABLE "Shop"._millrace_1 ();
    CREATE TABLE "Shop".parted (id integer) PARTITION BY LIST (id); CREATE TABLE "Shop".rest PARTITION OF "Shop".parted DEFAULT`);
  expect((await ask('listCatalog', { connection: 'db', path: [] })).map(({ name }) => name)).toEqual([
    'Shop',
    'public',
  ]);
  expect(await ask('listCatalog', { connection: 'db', path: ['Shop'] })).toEqual([
    { name: 'big.ones', kind: 'view', table: '"Shop"."big.ones"', detail: 'view' },
    { name: 'orders', kind: 'table', table: '"Shop".orders', detail: 'table', rows: 3, bytes: 8192 },
    { name: 'parted', kind: 'table', table: '"Shop".parted', detail: 'partitioned table' },
  ]);
  expect(await ask('describeTable', { connection: 'db', table: '"Shop"."big.ones"' })).toMatchObject([
    { name: 'id', type: 'INTEGER' },
  ]);
  await expect(ask('describeTable', { connection: 'db', table: 'Shop.order' })).rejects.toThrow(
    /no table Shop.order.*"orders"/,
  );
});

test("the connection's settings reach the server, and the environment's do not", async () => {
  await query('CREATE SCHEMA home');
  const select =
    "SELECT current_setting('application_name') AS a, current_setting('work_mem') AS b, current_setting('geqo') AS c";
  const nodes = { rows: read({ query: select }), load: write('settings') };
  vi.stubEnv('PGOPTIONS', '-c geqo=off');
  vi.stubEnv('PGPASSWORD', 'secret');
  await succeed(nodes, `${server.url}?currentSchema=home`);
  await succeed(nodes, `${server.url}?currentSchema=home&application_name=night&options=-c%20work_mem%3D7MB`);
  expect(await failure(nodes, server.url.replace(':secret', ''))).toMatch(/asks for the password of "loader"/);
  vi.unstubAllEnvs();
  expect(await query('TABLE home.settings')).toEqual([
    ['Millrace', '4MB', 'on'],
    ['night', '7MB', 'on'],
  ]);
});

describe('native statements', () => {
  test('give typed text, and stop once there are enough rows', async () => {
    expect(await execute('SELECT 1.10::numeric(3,2) AS a, NULL::date AS a')).toEqual({
      columns: [
        { name: 'a', type: 'numeric(3,2)' },
        { name: 'a', type: 'date' },
      ],
      rows: [['1.10', null]],
      more: false,
    });
    expect(await execute('SELECT generate_series(1, 1e15::bigint)')).toMatchObject({ more: true });
  });

  test.each([
    'DELETE FROM t',
    "SELECT nextval('s')",
    'SELECT mine.count(1)',
    'WITH d AS (DELETE FROM t) SELECT 1',
    'SELECT 1 INTO t',
    'SELECT 1; VACUUM',
  ])('ask before %s', async (text) => expect(await execute(text)).toEqual({ needsConfirmation: true }));

  test('may be several, or a VACUUM, but may leave no transaction open', async () => {
    expect(
      await execute('CREATE TABLE made (id integer); INSERT INTO made VALUES (4) RETURNING id', true),
    ).toMatchObject({ rows: [['4']] });
    await succeed({ tidy: { type: 'command', connection: 'db', query: 'VACUUM made' } });
    await expect(execute('BEGIN; DELETE FROM made', true)).rejects.toThrow(/Add COMMIT/);
    await expect(execute('COPY made FROM STDIN', true)).rejects.toThrow(/COPY from stdin failed/);
    expect(await query('TABLE made')).toEqual([['4']]);
  });
});

test('a deadlock and a server with no room are tried again', async () => {
  await query(`CREATE TABLE flaky (id integer); CREATE SEQUENCE tries;
    CREATE FUNCTION falter() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
      CASE nextval('tries') WHEN 1 THEN RAISE deadlock_detected; WHEN 2 THEN RAISE too_many_connections;
        WHEN 3 THEN PERFORM pg_terminate_backend(pg_backend_pid()), pg_sleep(5); ELSE END CASE;
      RETURN NEW; END $$;
    CREATE TRIGGER falter BEFORE INSERT ON flaky FOR EACH ROW EXECUTE FUNCTION falter()`);
  await succeed({ rows: sql('SELECT 1 AS id'), load: write('flaky') });
  expect(await query('SELECT id, last_value FROM flaky, tries')).toEqual([['1', '4']]);
});

test('a COMMIT that fails by a fault of the server is tried again, and the rows arrive once', async () => {
  await query(`CREATE TABLE unsure (id integer); CREATE SEQUENCE commits;
    CREATE FUNCTION stumble() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
      IF nextval('commits') = 1 THEN RAISE io_error; END IF; RETURN NULL; END $$;
    CREATE CONSTRAINT TRIGGER stumble AFTER INSERT ON unsure INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION stumble()`);
  await succeed({ rows: sql('SELECT 1 AS id'), load: write('unsure') });
  expect(await query('SELECT id, last_value FROM unsure, commits')).toEqual([['1', '2']]);
});

/** The URL of a stand-in for the server, which lasts for one test. */
async function standIn(serve) {
  const front = net.createServer((socket) => serve(socket.on('error', () => {})));
  await once(front.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void front.close());
  return Object.assign(new URL(server.url), { port: front.address().port }).href;
}

test('a server that stays silent is given up after connectTimeout', async () => {
  const url = await standIn((socket) => socket.resume());
  await expect(signIn('connect_timeout=0.1', url)).rejects.toThrow(/did not answer in 0.1 s/);
});

test.each([
  ['Kerberos', 7, ''],
  ['OAuth', 10, 'OAUTHBEARER\0\0'],
])('a server that asks for %s is explained', async (_, method, rest) => {
  const request = Buffer.concat([Buffer.from([0x52, 0, 0, 0, 8 + rest.length, 0, 0, 0, method]), Buffer.from(rest)]);
  const url = await standIn((socket) => socket.once('data', () => socket.write(request)));
  await expect(signIn('sslmode=disable', url)).rejects.toThrow(/Kerberos, SSPI or OAuth, which Millrace cannot/);
});

test('a server without TLS serves "prefer", and no mode that requires it', async () => {
  const number = Number((await query('SHOW server_version_num'))[0][0]);
  expect(await signIn('sslmode=prefer')).toBe(`PostgreSQL ${Math.floor(number / 10_000)}.${number % 10_000}`);
  await expect(signIn('sslmode=require')).rejects.toThrow(/has no TLS/);
  await expect(signIn('channel_binding=require')).rejects.toThrow(/requires channel binding/);
  await expect(signIn('', server.url.replace(/postgres$/, 'nowhere'))).rejects.toThrow(
    /database "nowhere" does not exist/,
  );
});

describe('with TLS', () => {
  const certificate = (
    name,
    extensions = [{ name: 'subjectAltName' as const, altNames: [{ type: 2 as const, value: name }] }],
  ) => generate([{ name: 'commonName', value: name }], { keyType: 'ec', algorithm: 'sha256', extensions });
  const pems = { server: '', client: '', clientKey: '' };
  const pem = (option, name) => `${option}=${encodeURIComponent(pems[name])}`;

  beforeAll(async () => {
    const [own, client] = [await certificate('localhost'), await certificate('holder')];
    Object.assign(pems, { server: own.cert, client: client.cert, clientKey: client.private });
    const [[folder]] = await query('SHOW data_directory');
    const { uid, gid } = statSync(folder);
    const files = {
      'server.crt': own.cert,
      'server.key': own.private,
      'clients.crt': client.cert,
      'pg_hba.conf': 'hostssl all holder 127.0.0.1/32 cert\nhostssl all loader 127.0.0.1/32 scram-sha-256\n',
    };
    for (const [name, text] of Object.entries(files)) {
      writeFileSync(path.join(folder, name), text, { mode: 0o600 });
      chownSync(path.join(folder, name), uid, gid);
    }
    for (const statement of [
      'CREATE USER holder',
      'ALTER SYSTEM SET ssl = on',
      "ALTER SYSTEM SET ssl_ca_file = 'clients.crt'",
      'SELECT pg_reload_conf()',
    ])
      await query(statement);
    await vi.waitFor(() => signIn('sslmode=require'), { timeout: 30_000 });
  });

  test('rows go both ways', async () => {
    const rows = read({
      query: 'SELECT n, ssl FROM generate_series(1, 50000) AS n, pg_stat_ssl WHERE pid = pg_backend_pid()',
    });
    await succeed({ rows, load: write('encrypted') });
    expect(await query('SELECT sum(n), bool_and(ssl) FROM encrypted')).toEqual([['1250025000', 't']]);
  });

  test('each mode checks what it says', async () => {
    const byName = server.url.replace('127.0.0.1', 'localhost');
    await expect(signIn('sslmode=disable')).rejects.toThrow(/no encryption/);
    await expect(signIn('sslmode=require&channel_binding=require')).resolves.toMatch(/PostgreSQL/);
    await expect(signIn(`sslmode=require&${pem('sslrootcert', 'client')}`)).rejects.toThrow(/not trusted/);
    await expect(signIn('sslmode=verify-ca')).rejects.toThrow(/not trusted/);
    await expect(signIn(`sslmode=verify-ca&${pem('sslrootcert', 'server')}`)).resolves.toMatch(/PostgreSQL/);
    await expect(signIn(`sslmode=verify-full&${pem('sslrootcert', 'server')}`)).rejects.toThrow(/for another host/);
    await expect(
      signIn(`sslmode=verify-full&sslrootcert=${project.write('ca.pem', pems.server)}`, byName),
    ).resolves.toMatch(/PostgreSQL/);
    await expect(signIn(`sslrootcert=${project.path('none.pem')}`)).rejects.toThrow(/cannot be read/);
  });

  test('channel binding notices another certificate in between, unless it is off', async () => {
    const url = await standIn(async (socket) => {
      const onward = net.connect(new URL(server.url).port, '127.0.0.1');
      onward.write((await once(socket, 'data'))[0]);
      socket.write((await once(onward, 'data'))[0]);
      const outer = new tls.TLSSocket(socket, { isServer: true, cert: pems.client, key: pems.clientKey });
      const inner = tls.connect({ socket: onward, rejectUnauthorized: false });
      outer
        .on('error', () => inner.destroy())
        .pipe(inner.on('error', () => outer.destroy()))
        .pipe(outer);
    });
    await expect(signIn('channel_binding=prefer', url)).rejects.toThrow(/channel binding check failed/);
    await expect(signIn('channel_binding=disable', url)).resolves.toMatch(/PostgreSQL/);
  });

  test('a client certificate signs in', async () => {
    const url = server.url.replace('loader:secret', 'holder');
    await expect(signIn(`${pem('sslcert', 'client')}&${pem('sslkey', 'clientKey')}`, url)).resolves.toMatch(
      /PostgreSQL/,
    );
    const files = `sslcert=${project.write('own.crt', pems.client)}&sslkey=${project.write('own.key', pems.clientKey)}`;
    await expect(signIn(files, url)).resolves.toMatch(/PostgreSQL/);
    await expect(signIn(pem('sslcert', 'client'), url)).rejects.toThrow(/go together/);
    await expect(signIn('', url)).rejects.toThrow(/requires a valid client certificate/);
    await expect(signIn(`${pem('sslcert', 'server')}&${pem('sslkey', 'clientKey')}`, url)).rejects.toThrow(
      /client certificate and its key/,
    );
  });
});
