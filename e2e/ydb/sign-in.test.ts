// Every way to sign in, against fakes on loopback. Runs stay in this process, where the cloud's own addresses are
// replaced by the fakes' and no socket may leave loopback.
import { execFileSync } from 'node:child_process';
import { constants, generateKeyPairSync, verify } from 'node:crypto';
import { once } from 'node:events';
import http from 'node:http';
import net from 'node:net';
import { promisify } from 'node:util';
import * as grpc from '@grpc/grpc-js';
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, test, vi } from 'vitest';
import { startDouble } from '@/e2e/servers/ydb/double';
import { yandex } from '@/e2e/servers/ydb/protocol';
import { Project } from '@/e2e/support/run-pipeline';
import { connectionFromUrl } from '@/lib/connections/registry';
import { ydbConnection } from '@/lib/connections/ydb';
import { openDatabase } from '@/server/connectors/registry';
import * as addresses from '@/server/connectors/ydb/cloud-addresses';

const defaults = vi.hoisted(() => ({ IAM_ENDPOINT: '', METADATA_URL: '' }));
vi.mock('@/server/connectors/ydb/cloud-addresses', () => defaults);

const project = new Project();
const { signal } = new AbortController();
const account = generateKeyPairSync('rsa', { modulusLength: 2048 });
const keyJson = (key) =>
  JSON.stringify({
    id: 'key-1',
    service_account_id: 'account-1',
    private_key: key.export({ type: 'pkcs8', format: 'pem' }),
  });
const KEY = keyJson(account.privateKey);

const iam = { server: new grpc.Server(), asked: 0, down: false };
const metadata = { server: http.createServer(), asked: [], status: 200, seconds: 3600 };
let double, ca, caFile;

function tradeKey({ request }, answer) {
  const { CreateIamTokenRequest, CreateIamTokenResponse } = yandex.cloud.iam.v1;
  const [head, claims, signature] = CreateIamTokenRequest.decode(request).jwt.split('.');
  const [{ alg, kid }, { iss, exp }] = [head, claims].map((part) => JSON.parse(Buffer.from(part, 'base64url')));
  const key = { key: account.publicKey, padding: constants.RSA_PKCS1_PSS_PADDING };
  const isSigned = verify('sha256', Buffer.from(`${head}.${claims}`), key, Buffer.from(signature, 'base64url'));
  iam.asked++;
  if (iam.down) answer({ code: grpc.status.UNAVAILABLE });
  else if (!isSigned || `${alg} ${kid} ${iss}` !== 'PS256 key-1 account-1' || exp * 1000 < Date.now())
    answer({ code: grpc.status.UNAUTHENTICATED });
  else answer(null, CreateIamTokenResponse.encode({ iamToken: 'iam-token' }).finish());
}

beforeAll(async () => {
  const { connect } = net.Socket.prototype;
  vi.spyOn(net.Socket.prototype, 'connect').mockImplementation(function (...given) {
    const { host } = given.flat()[0];
    if (host !== '127.0.0.1') throw new Error(`A test tried to reach ${host}.`);
    return connect.apply(this, given);
  });
  const request =
    'req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out ca.pem -subj /CN=test -addext subjectAltName=IP:127.0.0.1';
  execFileSync('openssl', request.split(' '), { cwd: project.folder, stdio: 'pipe' });
  [ca, caFile] = [project.read('ca.pem'), project.path('ca.pem')];
  const tls = { key: Buffer.from(project.read('key.pem')), cert: Buffer.from(ca) };
  double = await startDouble({ tls, record: true });

  iam.server.register('/yandex.cloud.iam.v1.IamTokenService/Create', tradeKey, Buffer.from, Buffer.from, 'unary');
  const credentials = grpc.ServerCredentials.createSsl(null, [{ private_key: tls.key, cert_chain: tls.cert }]);
  defaults.IAM_ENDPOINT = `127.0.0.1:${await promisify(iam.server.bindAsync.bind(iam.server))('127.0.0.1:0', credentials)}`;
  metadata.server.on('request', ({ url, headers }, response) => {
    metadata.asked.push(url);
    response.statusCode = headers['metadata-flavor'] === 'Google' ? metadata.status : 403;
    response.end(JSON.stringify({ access_token: 'metadata-token', expires_in: metadata.seconds }));
  });
  await once(metadata.server.listen(0, '127.0.0.1'), 'listening');
  defaults.METADATA_URL = `http://127.0.0.1:${metadata.server.address().port}/default`;
  // Should the replacement not have taken, no test runs.
  expect([addresses.IAM_ENDPOINT, addresses.METADATA_URL]).toEqual(
    Array(2).fill(expect.stringMatching(/^(http:\/\/)?127\.0\.0\.1:/)),
  );
});

beforeEach(() => {
  for (const name of Object.keys(process.env).filter((each) => /^(YDB_|IAM_)|_proxy$/i.test(each)))
    vi.stubEnv(name, undefined);
  Object.assign(double.access, {
    anonymous: false,
    tokenSeconds: 3600,
    tokens: new Set(['t0ken', 'renewed', 'iam-token', 'metadata-token']),
  });
  Object.assign(iam, { asked: 0, down: false });
  Object.assign(metadata, { asked: [], status: 200, seconds: 3600 });
  double.calls.length = 0;
});
afterEach(() => vi.unstubAllEnvs());
afterAll(() => {
  double.stop();
  iam.server.forceShutdown();
  metadata.server.close();
  project.remove();
});

/** Opens the double with these options in its URL, and gives the tokens that its queries then carried. */
async function signIn(options, use = (ask) => ask()) {
  const database = await openDatabase(
    connectionFromUrl(`${double.url}?${new URLSearchParams({ secureConnectionCertificate: caFile, ...options })}`),
  );
  try {
    await use(async () => expect(await database.test(signal)).toBe('YDB test double'));
  } finally {
    await database.close();
  }
  return double.calls.filter(({ method }) => method === 'ExecuteQuery').map(({ token }) => token);
}
const twice = async (ask) => [await ask(), await ask()];
const logins = () => double.calls.filter(({ method }) => method === 'Login').length;

test('anonymously, with no fallback when that is refused', async () => {
  vi.stubEnv('YDB_METADATA_CREDENTIALS', '1');
  await expect(signIn({})).rejects.toThrow(/did not accept the sign-in/);
  double.access.anonymous = true;
  expect([await signIn({}), metadata.asked, iam.asked]).toEqual([[undefined], [], 0]);
});

test('by login and password over TLS, and again when the token is about to expire', async () => {
  const login = { 'auth.login': 'loader', 'auth.password': 'secret' };
  expect([await signIn(login, twice), logins()]).toEqual([Array(2).fill([...double.access.tokens].at(-1)), 1]);
  double.access.tokenSeconds = 30;
  expect(new Set((await signIn(login, twice)).slice(2)).size).toBe(2);
  await expect(signIn({ user: 'loader', password: 'wr0ng' })).rejects.toThrow(
    /did not accept the login "loader" with that password/,
  );
});

test('by a token as text', async () => {
  expect(await signIn({ token: 't0ken' })).toEqual(['t0ken']);
  await expect(signIn({ token: 'unknown' })).rejects.toThrow(/Check the password, token or key/);
  await expect(signIn({ token: 'two\nlines' })).rejects.toThrow(
    /^The token is empty, or holds characters that no token has\.$/,
  );
});

test('by a token in a file under ~, which may be renewed', async () => {
  vi.stubEnv('HOME', project.folder);
  project.write('token', 't0ken\n');
  expect(
    await signIn({ tokenFile: '~/token' }, async (ask) => [
      await ask(),
      project.write('token', 'renewed'),
      await ask(),
    ]),
  ).toEqual(['t0ken', 'renewed']);
  await expect(signIn({ tokenFile: '~/missing' })).rejects.toThrow('The token file ~/missing cannot be read (ENOENT).');
});

test('by a service-account key as text or in a file', async () => {
  await signIn({ saKey: KEY }, twice);
  const tokens = await signIn({ saKeyFile: project.write('key.json', KEY) });
  expect([tokens, iam.asked]).toEqual([Array(3).fill('iam-token'), 2]);
  const stranger = keyJson(generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey);
  await expect(signIn({ saKey: stranger })).rejects.toThrow(/service-account key got no token/);
  await expect(signIn({ saKey: KEY.slice(0, 300) })).rejects.toThrow(
    /^The service-account key must be JSON with id, service_account_id and a PEM private_key\.$/,
  );
});

test('at the IAM service and the metadata URL that the connection or the environment names', async () => {
  // The double serves TLS, and is no IAM service.
  const [iamEndpoint] = double.addresses;
  const [refusal, saKeyFile] = [`${iamEndpoint} answered UNIMPLEMENTED`, project.write('key.json', KEY)];
  vi.stubEnv('YDB_METADATA_CREDENTIALS', '1');
  await signIn({ useEnv: true, metadataUrl: defaults.METADATA_URL.replace('default', 'named') });
  vi.stubEnv('YDB_SERVICE_ACCOUNT_KEY_FILE_CREDENTIALS', saKeyFile);
  for (const options of [{ saKey: KEY }, { saKeyFile }, { useEnv: true }])
    await expect(signIn({ ...options, iamEndpoint })).rejects.toThrow(refusal);
  vi.stubEnv('IAM_ENDPOINT', iamEndpoint);
  await expect(signIn({ useEnv: true })).rejects.toThrow(refusal);
  expect([metadata.asked, iam.asked]).toEqual([['/named'], 0]);
});

test('nodes are discovered unless that is turned off', async () => {
  for (const discovery of [true, false]) await signIn({ token: 't0ken', discovery });
  expect(double.calls.map(({ method }) => method)).toEqual(['ListEndpoints', 'ExecuteQuery', 'ExecuteQuery']);
});

test('by a key again after IAM has been down', async () => {
  const tokens = await signIn({ saKey: KEY, discovery: false }, async (ask) => {
    iam.down = true;
    await expect(ask()).rejects.toMatchObject({ kind: 'transient' });
    iam.down = false;
    await ask();
  });
  expect(tokens).toEqual(['iam-token']);
});

test('by metadata, which is asked again when its token is old', async () => {
  expect([await signIn({ useMetadata: true }, twice), metadata.asked]).toEqual([
    Array(2).fill('metadata-token'),
    ['/default'],
  ]);
  Object.assign(metadata, { asked: [], seconds: 0 });
  const metadataUrl = defaults.METADATA_URL.replace('default', 'other');
  await signIn({ 'auth.use_metadata': true, metadataUrl, discovery: false }, twice);
  expect(metadata.asked).toEqual(['/other', '/other']);
  metadata.status = 404;
  await expect(signIn({ useMetadata: true })).rejects.toThrow(
    /metadata service at 127\.0\.0\.1:\d+ gave no token: it answered 404/,
  );
});

test("by the environment, in the SDKs' order, and never by metadata as a last resort", async () => {
  const environment = { 'auth.use_env': true };
  await expect(signIn(environment)).rejects.toThrow(/environment says nothing/);
  expect(metadata.asked).toEqual([]);
  double.access.anonymous = true;
  const variables = {
    YDB_ACCESS_TOKEN_CREDENTIALS: 't0ken',
    YDB_METADATA_CREDENTIALS: '1',
    YDB_ANONYMOUS_CREDENTIALS: '1',
    YDB_SERVICE_ACCOUNT_KEY_FILE_CREDENTIALS: project.write('key.json', KEY),
  };
  let tokens;
  for (const [name, value] of Object.entries(variables)) {
    vi.stubEnv(name, value);
    tokens = await signIn(environment);
  }
  expect(tokens).toEqual(['t0ken', 'metadata-token', undefined, 'iam-token']);
});

test('with a CA as text, and not at all with a certificate that nobody vouches for', async () => {
  const token = { token: 't0ken', secureConnectionCertificate: '' };
  await expect(signIn({ user: 'loader', password: 'secret', secureConnectionCertificate: '' })).rejects.toThrow(
    /certificate of 127\.0\.0\.1:\d+ is not trusted/,
  );
  expect(double.calls).toEqual([]);
  expect(await signIn({ ...token, 'auth.ca.text': ca })).toEqual(['t0ken']);
  await expect(signIn({ ...token, ca: 'nonsense' })).rejects.toThrow(/not in PEM form/);
});

test('YDB_ENDPOINT does not draw a connection elsewhere', async () => {
  vi.stubEnv('YDB_ENDPOINT', defaults.IAM_ENDPOINT);
  expect(await signIn({ token: 't0ken' })).toEqual(['t0ken']);
});

describe('URLs', () => {
  test.each([
    [
      'grpc://localhost:2136/local',
      { host: 'localhost', port: 2136, database: '/local', tls: false, authentication: 'anonymous' },
    ],
    [
      'grpcs://cluster/Root/my-database?secureConnectionCertificate=~/my.cer',
      { port: 2135, database: '/Root/my-database', caFile: '~/my.cer' },
    ],
    [
      'grpcs://cloud:2135/folder/test?tokenFile=~/my_token',
      { tls: true, authentication: 'tokenFile', tokenFile: '~/my_token' },
    ],
    [
      'grpcs://cloud:2135/?database=/folder/test&saKeyFile=~/key.json',
      { database: '/folder/test', authentication: 'saKeyFile' },
    ],
    ['jdbc:ydb:grpcs://cloud:2135/folder/test?useMetadata=true', { authentication: 'metadata' }],
    [
      'grpc://host/local?auth.token=t&auth.ca.file=ca.pem',
      { authentication: 'token', token: 't', caFile: 'ca.pem', tls: true },
    ],
    ['grpc://host/local?auth.token.file=~/.token', { authentication: 'tokenFile', tokenFile: '~/.token' }],
    ['grpc://host/local?auth.sakey.text={}', { authentication: 'saKey', saKey: '{}' }],
    ['grpc://host/local?auth.sakey.file=key.json', { authentication: 'saKeyFile', saKeyFile: 'key.json' }],
    [
      'grpc://me:p%40ss@[::1]:1/local/?useMetadata=false',
      { host: '[::1]', database: '/local', authentication: 'password', user: 'me', password: 'p@ss' },
    ],
  ])('%s is understood', (url, config) => expect(connectionFromUrl(url)).toMatchObject({ kind: 'ydb', config }));

  test.each([
    ['grpc://host:2136', /whole path/],
    ['grpc://host/local?tokenFil=x', /Did you mean "tokenFile"/],
    ['grpc://me:s3cret@host/local?useMetadata', /more than one way to sign in/],
    ['grpc://host/local?token=', /"token" is missing/],
  ])('%s is refused', (url, problem) => expect(() => connectionFromUrl(url)).toThrow(problem));

  test("the fields that reach the server's own files, environment or identity are marked", () => {
    const marks = Object.entries(ydbConnection.config.shape).map(([name, field]) => [name, field.meta().serverSide]);
    expect(Object.fromEntries(marks.filter(([, mark]) => mark))).toEqual({
      authentication: ['tokenFile', 'saKeyFile', 'environment', 'metadata'],
      tokenFile: true,
      saKeyFile: true,
      caFile: true,
      metadataUrl: true,
    });
  });
});
