import { readdirSync, readFileSync, mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { expectAccessible } from './support/accessibility';
import { actionIds, Client } from './support/api';
import { expect } from './support/app';
import { test } from './support/own-app';

const PASSWORD = 'a long password';
const ROLES = ['anonymous', 'viewer', 'editor', 'admin'];

/** The lowest role for each action and route. Otherwise reading takes a viewer, and all else an editor. */
const LOWEST = {
  anonymous: ['GET /api/health', 'GET /api/session', 'POST /api/session', 'DELETE /api/session'],
  viewer: ['changePassword', 'createToken', 'revokeToken'],
  editor: ['GET /api/webhooks'],
  admin: [
    'addUser',
    'setRole',
    'resetPassword',
    'removeUser',
    'saveWebhook',
    'testWebhook',
    'deleteWebhook',
    'saveEngine',
    'deleteEngine',
    'allowFolders',
    'GET /api/users',
    'GET /api/folders',
    'GET /api/audit',
  ],
};
const lowestFor = (name) =>
  ROLES.find((role) => LOWEST[role].includes(name)) ?? (name.startsWith('GET ') ? 'viewer' : 'editor');

/** From the files under app/, as Next.js finds them. The catch-all of the REST API is spelled out by its description. */
async function routesOf(admin) {
  const app = path.join(import.meta.dirname, '../app');
  const files = readdirSync(app, { recursive: true }).filter(
    (file) => /\broute\.\w+$/.test(file) && !file.startsWith('_'),
  );
  const own = files.flatMap((file) =>
    [...readFileSync(path.join(app, file), 'utf8').matchAll(/^export\b.*?\b([A-Z]{3,7})\b/gm)].map(
      ([, method]) => `${method} /${path.dirname(file)}`,
    ),
  );
  const { paths } = await admin.json('GET', '/api/v1/openapi.json');
  const rest = Object.entries(paths).flatMap(([route, methods]) =>
    Object.keys(methods).map((method) => `${method.toUpperCase()} /api/v1${route}`),
  );
  return [...own.filter((route) => !route.includes('[...path]')), ...rest];
}

async function team(own) {
  const password = await own.addAdmin('admin@team.test');
  const { url } = await own.start();
  const clients = { anonymous: new Client(url), admin: await Client.signedIn(url, 'admin@team.test', password) };
  for (const role of ['viewer', 'editor']) {
    await clients.admin.act('addUser', { email: `${role}@team.test`, password: PASSWORD, role });
    clients[role] = await Client.signedIn(url, `${role}@team.test`, PASSWORD);
  }
  return { url, ...clients };
}

test('every action and route refuses an anonymous caller and each role that is too low', async ({ own }) => {
  const clients = await team(own);
  const routes = await routesOf(clients.admin);
  const names = [...actionIds().keys(), ...routes];
  expect(names).toEqual(expect.arrayContaining(Object.values(LOWEST).flat()));
  expect(routes.length).toBeGreaterThan(45);

  const [found, expected] = [{}, {}];
  for (const name of names.filter((each) => lowestFor(each) !== 'anonymous')) {
    const [method, route] = name.split(' ');
    const allowed = ROLES.indexOf(lowestFor(name));
    expected[name] = ROLES.slice(0, allowed + 1).map((_, index) => (index === allowed ? 'let in' : index ? 403 : 401));
    found[name] = [];
    // The inputs name nothing that exists, so a call that is let in changes nothing.
    for (const client of ROLES.slice(0, allowed + 1).map((role) => clients[role])) {
      const { status } = await (route
        ? client.send(method, route.replace(/[[{]\w+[\]}]/g, 'x'))
        : client.act(name, {}));
      found[name].push([401, 403].includes(status) ? status : 'let in');
    }
  }
  expect(found).toEqual(expected);

  const { items } = await clients.admin.json('GET', '/api/audit?size=200');
  expect(items).toContainEqual(
    expect.objectContaining({ who: 'editor@team.test', action: 'addUser', outcome: 'refused' }),
  );
  expect(items).toContainEqual(
    expect.objectContaining({
      who: 'admin@team.test',
      subject: 'viewer@team.test, as Viewer',
      outcome: 'done',
    }),
  );
});

test("tokens follow their owner, sign-in is limited, and the server's own files are an administrator's", async ({
  own,
}) => {
  const { url, admin, editor, anonymous } = await team(own);
  const idOf = async (email) => (await admin.json('GET', '/api/users')).find((user) => user.email === email).id;
  const status = async (client, method, route, body) => (await client.send(method, route, body)).status;

  await test.step("only an administrator points a connection at the server's files", async () => {
    const connection = { name: 'cloud', url: 'grpc://127.0.0.1:1/local?tokenFile=/run/token' };
    expect(await status(editor, 'POST', '/api/v1/connections', connection)).toBe(403);
    const { id } = await admin.json('POST', '/api/v1/connections', connection);
    const [{ kind, config }] = (await editor.json('GET', '/api/v1/connections')).items;
    const moved = { id, kind, config: { ...config, port: 2 } };
    expect((await editor.act('saveConnection', { ...moved, name: 'cloud' })).status).toBe(403);
    expect(await status(editor, 'POST', '/api/connections/test', moved)).toBe(403);
    expect(await status(editor, 'POST', '/api/workbench/testConnection', moved)).toBe(400);
    expect((await editor.act('saveConnection', { id, kind, config, name: 'renamed' })).status).toBe(200);
  });

  await test.step('a folder can be read once it is allowed, and the home never is', async () => {
    mkdirSync(own.project.path('share'));
    writeFileSync(own.project.path('share/a.csv'), 'n\n7\n');
    const document = {
      format: 1,
      name: 'Share',
      nodes: { a: { type: 'file.read', path: own.project.path('share/a.csv') } },
    };
    const preview = () => editor.json('POST', '/api/workbench/preview', { document, node: 'a' });
    await expect(preview()).rejects.toThrow('outside the folders');
    expect((await admin.act('allowFolders', { folders: [own.project.folder] })).error).toContain(
      "overlaps Millrace's own files",
    );
    await admin.act('allowFolders', { folders: [own.project.path('share')] });
    expect((await preview()).rows).toEqual([['7']]);
  });

  await test.step('a token does no more than its owner, and calls no action', async () => {
    expect((await editor.act('createToken', { name: 'more', role: 'admin' })).status).toBe(403);
    const { token } = (await editor.act('createToken', { name: 'nightly', role: 'editor' })).result;
    const program = new Client(url, { Authorization: `Bearer ${token}` });
    const remove = () => status(program, 'DELETE', '/api/v1/pipelines/none');
    expect([await remove(), (await program.act('createToken', { name: 'heir', role: 'viewer' })).status]).toEqual([
      200, 401,
    ]);
    await admin.act('setRole', { id: await idOf('editor@team.test'), role: 'viewer' });
    expect(await remove()).toBe(403);
    await admin.act('removeUser', { id: await idOf('editor@team.test') });
    expect([await remove(), await status(editor, 'GET', '/api/pipelines')]).toEqual([401, 401]);
  });

  await test.step('the audit log has the names that things had, whichever way they were changed', async () => {
    const document = { format: 1, name: 'Old', nodes: {} };
    const { id } = await admin.json('POST', '/api/v1/pipelines', { document });
    await admin.act('renamePipeline', { id, name: 'New' });
    await admin.json('DELETE', `/api/v1/pipelines/${id}`);
    const { items } = await admin.json('GET', '/api/audit');
    expect(items.map(({ action, subject }) => `${action}: ${subject}`)).toEqual(
      expect.arrayContaining([
        'saveConnection: cloud → renamed',
        'setRole: editor@team.test, as Viewer',
        'removeUser: editor@team.test',
        'createPipeline: Old',
        'renamePipeline: Old → New',
        'deletePipeline: New',
      ]),
    );
  });

  const self = await idOf('admin@team.test');
  expect((await admin.act('setRole', { id: self, role: 'editor' })).error).toContain('only administrator');
  expect((await admin.act('removeUser', { id: self })).error).toContain('only administrator');

  const answers = [];
  for (const password of [...'12345', PASSWORD])
    answers.push(await status(anonymous, 'POST', '/api/session', { email: 'Viewer@team.test', password }));
  expect(answers).toEqual([401, 401, 401, 401, 401, 429]);
});

test('one person becomes a team: an administrator is made, signs in, and adds a viewer', async ({ own, page }) => {
  const refused = await own.project.millrace(['serve', '--host', '0.0.0.0', '--port', '0']);
  expect([refused.code, refused.stderr]).toEqual([2, expect.stringContaining('millrace admin')]);

  const { url } = await own.start();
  async function answer(button, fields, verb = 'Save') {
    if (button) await page.getByRole('button', { name: button }).click();
    for (const [label, value] of Object.entries(fields)) await page.getByLabel(label, { exact: true }).fill(value);
    await page.getByRole('button', { name: verb, exact: true }).click();
  }
  async function signIn(email, password = PASSWORD) {
    await expect(page.getByRole('heading', { name: 'Sign in to Millrace' })).toBeVisible();
    await answer('', { Email: email, Password: password }, 'Sign in');
  }
  await page.goto(`${url}/settings`);
  await answer('Add an administrator', { Email: 'admin', Password: 'short' });
  await expect(page.getByText('Email: Give an email address. A password has 10 to 128 characters.')).toBeVisible();
  await answer('', { Email: 'admin@team.test', Password: PASSWORD });
  await signIn('admin@team.test', 'not the password');
  await expect(page.getByText('The email address or the password is wrong.')).toBeVisible();
  await expectAccessible(page);
  await signIn('admin@team.test');
  await answer('Add an account', { Email: 'viewer@team.test', Password: PASSWORD });
  await answer('New token', { Name: 'Prometheus' });
  const token = await page.getByText(/^millrace_/).textContent();
  const metrics = await new Client(url, { Authorization: `Bearer ${token}` }).send('GET', '/api/metrics');
  expect(await metrics.text()).toContain('millrace_runs{status="failed"} 0');
  await expectAccessible(page);
  await page.getByRole('button', { name: 'Hide the token' }).click();
  await expect(page.getByText(token)).toBeHidden();

  await page.getByRole('button', { name: 'Sign out' }).click();
  await signIn('viewer@team.test');
  await answer('Change password', { 'Current password': PASSWORD, 'New password': 'another long one' });
  await signIn('viewer@team.test', 'another long one');
  await page.getByRole('link', { name: 'Pipelines' }).click();
  await page.getByRole('link', { name: 'Revenue by country' }).click();
  await expect(page.getByText('Paid orders')).toBeVisible();
  await expect(page.getByRole('button', { name: 'Run', exact: true })).toBeHidden();
});
