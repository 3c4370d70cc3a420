// Every server here, the one that plays Entra ID too, is a fake on loopback.
import dgram from 'node:dgram';
import dns from 'node:dns';
import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import net from 'node:net';
import { text } from 'node:stream/consumers';
import tls from 'node:tls';
import { expect, onTestFinished, test, vi } from 'vitest';
import { startDouble } from '@/e2e/servers/sqlserver/double';
import { connectionFromUrl } from '@/lib/connections/registry';
import { open } from '@/server/connectors/sqlserver';

const TOKEN = 'a-token-for-sql';
const ENTRA = {
  tokens: [TOKEN],
  authority: 'https://login.invalid/the-tenant',
  resource: 'https://database.windows.net/',
};

async function serve(policy = {}, certifiedHosts = undefined) {
  const double = await startDouble(policy, certifiedHosts);
  onTestFinished(double.close);
  const { config } = connectionFromUrl(double.url);
  async function signIn(changes = {}) {
    const database = open({ ...config, ...changes });
    await database.test(new AbortController().signal).finally(() => database.close());
    return double.logins.at(-1);
  }
  return { ...double, signIn, verified: { trustServerCertificate: false, ca: double.certificates.ca } };
}

/** Gives the token to whoever asks, and notes how they asked. */
async function serveTokens(tls) {
  const requests = [];
  const server = (tls ? https : http).createServer(tls ?? {}, async (request, response) => {
    const url = new URL(request.url, origin);
    const base = `${origin}/${url.pathname.split('/')[1]}`;
    const described = {
      issuer: `${base}/v2.0`,
      token_endpoint: `${base}/oauth2/v2.0/token`,
      authorization_endpoint: `${base}/authorize`,
      jwks_uri: `${base}/keys`,
    };
    const isDiscovery = url.pathname.endsWith('openid-configuration');
    if (!isDiscovery)
      requests.push({
        path: url.pathname,
        ...Object.fromEntries([...url.searchParams, ...new URLSearchParams(await text(request))]),
      });
    const granted = {
      access_token: TOKEN,
      token_type: 'Bearer',
      expires_in: 3600,
      expires_on: Math.round(Date.now() / 1000) + 3600,
    };
    response.setHeader('content-type', 'application/json').end(JSON.stringify(isDiscovery ? described : granted));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const origin = `${tls ? 'https://localhost' : 'http://127.0.0.1'}:${server.address().port}`;
  vi.stubEnv('NO_PROXY', 'localhost,127.0.0.1');
  onTestFinished(() => {
    vi.unstubAllEnvs();
    server.close().closeAllConnections();
  });
  return { origin, requests };
}

test('a SQL login is encrypted by default, and a wrong password or database is named', async () => {
  const { signIn } = await serve();
  expect(await signIn({ readOnlyIntent: true, applicationName: 'Nightly' })).toEqual({
    account: 'sa',
    processId: process.pid,
    database: 'millrace',
    application: 'Nightly',
    isReadOnly: true,
    isEncrypted: true,
  });
  await expect(signIn({ password: 'wrong' })).rejects.toThrow(/Login failed.*Check the user and password/);
  await expect(signIn({ database: 'absent' })).rejects.toThrow(/"absent".*Check the name of the database/);
});

test('NTLM proves the password of a domain account', async () => {
  const { signIn } = await serve({ logins: { 'CORP\\ana': 'Pässword' } });
  const account = { authentication: 'ntlm', domain: 'CORP', user: 'ana' };
  expect(await signIn({ ...account, password: 'Pässword' })).toMatchObject({ account: 'CORP\\ana' });
  await expect(signIn({ ...account, password: 'other' })).rejects.toThrow('Login failed');
});

test('a certificate must come from a trusted authority and be for the expected name', async () => {
  const { signIn, verified } = await serve();
  await expect(signIn({ host: 'localhost', trustServerCertificate: false })).rejects.toThrow(/not trusted.*"ca"/);
  await expect(signIn({ ...verified, hostNameInCertificate: 'other.test' })).rejects.toThrow(/another name/);
  for (const changes of [
    { host: 'localhost' },
    { hostNameInCertificate: 'one.database.test' },
    { hostNameInCertificate: '*.database.test' },
    { host: 'localhost', encrypt: 'strict' },
  ])
    expect(await signIn({ ...verified, ...changes })).toMatchObject({ isEncrypted: true });
});

test('an IP address must be in the certificate, and is never sent as the name of the server', async () => {
  const sent = vi.spyOn(tls.TLSSocket.prototype, 'setServername');
  onTestFinished(() => sent.mockRestore());
  const { checkServerIdentity } = tls;
  const [byName, byAddress] = [await serve({}, ['localhost', 'address.invalid']), await serve({}, ['127.0.0.1'])];
  for (const encrypt of ['mandatory', 'strict']) {
    await expect(byName.signIn({ ...byName.verified, encrypt })).rejects.toThrow(/another name.*127\.0\.0\.1/);
    await expect(byAddress.signIn({ ...byName.verified, encrypt })).rejects.toThrow(/not trusted/);
    for (const hostNameInCertificate of [undefined, '127.0.0.1'])
      await byAddress.signIn({ ...byAddress.verified, encrypt, hostNameInCertificate });
  }
  expect(byName.logins).toEqual([]);
  expect(await byName.signIn({ trustServerCertificate: true })).toMatchObject({ isEncrypted: true });
  expect(new Set(sent.mock.calls.flat())).toEqual(new Set(['address.invalid']));
  expect(tls.checkServerIdentity).toBe(checkServerIdentity);
});

test('no password goes to a server without TLS unless encryption is off', async () => {
  const { signIn, logins, policy } = await serve({ encryption: 'none' });
  await expect(signIn()).rejects.toThrow('offers no encryption');
  expect(logins).toEqual([]);
  expect(await signIn({ encrypt: 'off' })).toMatchObject({ isEncrypted: false });
  policy.encryption = 'required';
  await expect(signIn({ encrypt: 'off' })).rejects.toThrow('requires encryption');
});

test("a gateway's redirect is followed", async () => {
  const behind = await serve();
  await (await serve({ redirect: behind.port })).signIn();
  expect(behind.logins.length).toBeGreaterThan(0);
});

test("an instance's port is looked up, unless one is given", async () => {
  const { signIn, port } = await serve();
  const asked = [];
  // SQL Server Browser, which the driver's question reaches in place of port 1434 (MC-SQLR 2.2.5).
  const browser = dgram.createSocket('udp4');
  const { send } = dgram.Socket.prototype;
  browser.on('message', (_, from) => {
    const list = `ServerName;DB;InstanceName;SALES;IsClustered;No;Version;16.0.1000.6;tcp;${port};;`;
    send.call(browser, Buffer.concat([Buffer.of(5, list.length, 0), Buffer.from(list)]), from.port, '127.0.0.1');
  });
  await once(browser.bind(0, '127.0.0.1'), 'listening');
  const diverted = vi.spyOn(dgram.Socket.prototype, 'send').mockImplementation(function (bytes, _, __, to) {
    asked.push(to);
    send.call(this, bytes, browser.address().port, '127.0.0.1');
  });
  onTestFinished(() => (diverted.mockRestore(), browser.close()));

  await signIn({ instance: 'sales' });
  expect(asked).toEqual([]);
  await signIn({ instance: 'sales', port: undefined });
  expect(asked).toContain(1434);
  await expect(signIn({ instance: 'other', port: undefined })).rejects.toThrow("Check the instance's name");
});

test("a host's addresses are tried at once with multiSubnetFailover, and otherwise in turn", async () => {
  const { signIn, logins } = await serve();
  const twice = [1, 2].map(() => ({ address: '127.0.0.1', family: 4 }));
  const spies = [
    vi.spyOn(net, 'connect'),
    vi.spyOn(dns, 'lookup').mockImplementation((_, __, give) => give(null, twice)),
  ];
  onTestFinished(() => spies.forEach((spy) => spy.mockRestore()));
  for (const multiSubnetFailover of [false, true]) {
    spies[0].mockClear();
    logins.length = 0;
    await signIn({ host: 'localhost', multiSubnetFailover });
    expect(spies[0].mock.calls.length / logins.length).toBe(multiSubnetFailover ? 2 : 1);
  }
});

test('a server that never answers is given up after connectTimeout', async () => {
  const { signIn } = await serve();
  const silent = net.createServer((socket) => socket.on('error', () => {}).resume());
  await once(silent.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void silent.close());
  await expect(signIn({ port: silent.address().port, connectTimeout: 0.05 })).rejects.toThrow('in 50ms');
});

test('an access token is sent as it is, and only encrypted', async () => {
  const { signIn } = await serve({ entra: ENTRA });
  const given = { authentication: 'accessToken', accessToken: TOKEN };
  expect(await signIn(given)).toMatchObject({ account: '<token-identified principal>' });
  await expect(signIn({ ...given, accessToken: 'stale' })).rejects.toThrow('that the token is current');
  await expect(signIn({ ...given, encrypt: 'off' })).rejects.toThrow('never sent unencrypted');
});

test.for([
  [
    { authentication: 'servicePrincipal', clientSecret: 'hush' },
    { grant_type: 'client_credentials', client_secret: 'hush' },
  ],
  [
    { authentication: 'entraPassword', user: 'ana@corp.test', password: 'hush' },
    { grant_type: 'password', username: 'ana@corp.test', password: 'hush' },
  ],
  [{ authentication: 'servicePrincipal', clientSecret: 'hush', tenantId: 'ours' }, { path: '/ours/oauth2/v2.0/token' }],
  [
    { authentication: 'entraPassword', user: 'ana', password: 'hush', tenantId: 'ours' },
    { path: '/ours/oauth2/v2.0/token' },
  ],
])("%o gets its token from the server's tenant, or from the one that it names", async ([given, asked]) => {
  const { signIn, certificates, verified } = await serve({ entra: ENTRA });
  const { origin, requests } = await serveTokens({ cert: certificates.cert, key: certificates.key });
  await signIn({ ...given, ...verified, host: 'localhost', clientId: 'the-app', authorityHost: origin });
  expect(requests[0]).toMatchObject({ path: '/the-tenant/oauth2/v2.0/token', client_id: 'the-app', ...asked });
});

test('a managed identity gets its token from the host, and for Azure SQL alone', async () => {
  const { signIn, policy } = await serve({ entra: { ...ENTRA, resource: 'https://vault.invalid/' } });
  const { origin, requests } = await serveTokens();
  vi.stubEnv('IDENTITY_ENDPOINT', `${origin}/token`);
  vi.stubEnv('IDENTITY_HEADER', 'proof');
  const given = { authentication: 'managedIdentity', clientId: 'the-identity' };
  await expect(signIn(given)).rejects.toThrow('which is not Azure SQL');
  expect(requests).toEqual([]);
  policy.entra = ENTRA;
  await signIn(given);
  expect(requests[0]).toMatchObject({
    client_id: 'the-identity',
    resource: expect.stringContaining('database.windows.net'),
  });
});
