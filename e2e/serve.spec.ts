import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { readdir, rm, writeFile } from 'node:fs/promises';
import { request } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { expect, test } from './support/app';
import { MILLRACE } from './support/start-app';

async function send(url, options, body) {
  const [response] = await once(request(url, { agent: false, ...options }).end(body), 'response');
  return { status: response.statusCode, body: await text(response) };
}

test('a foreign Host or Origin reaches no page, route or action', async ({ page, app }) => {
  await page.goto('/pipelines');
  await page.getByRole('button', { name: 'Actions for Monthly sales workbook', exact: true }).click();
  const [action] = await Promise.all([
    page.waitForRequest((sent) => 'next-action' in sent.headers()),
    page.getByRole('menuitem', { name: 'Duplicate' }).click(),
  ]);
  await action.response();
  const { 'next-action': id, 'content-type': type } = action.headers();
  const calls = [
    ['GET', '/pipelines'],
    ['GET', '/api/connections'],
    ['POST', '/api/files?name=guarded.txt', 'text'],
    ['POST', '/pipelines', action.postData(), { 'next-action': id, 'content-type': type }],
  ];

  for (const [method, path, body, own] of calls) {
    const statusWith = async (headers) =>
      (await send(app.url + path, { method, headers: { ...own, ...headers } }, body)).status;
    const statuses = [
      await statusWith({ host: 'other.test', origin: 'http://other.test' }),
      await statusWith({ origin: 'http://other.test' }),
      await statusWith({ origin: app.url }),
    ];
    expect(statuses, `${method} ${path}`).toEqual([403, 403, 200]);
  }
  // The click and the one call that was let through.
  await page.reload();
  await expect(page.getByRole('link', { name: 'Monthly sales workbook (copy)' })).toHaveCount(2);
});

test('bad requests get a message, and no file outside the workspace', async ({ app }) => {
  const cases = [
    ['GET', '/api/files/download?path=../millrace.db', undefined, 422, 'outside the folders'],
    ['POST', '/api/files?name=../escaped.csv', 'a', 400, 'no slashes'],
    ['POST', '/api/workbench/preview', '{', 400, 'not valid JSON'],
    ['POST', '/api/workbench/preveiw', '{}', 400, 'Did you mean'],
    ['POST', '/api/v1/pipelines', '{ "document": { "format": 2, "streams": [] } }', 400, 'Upgrade Millrace'],
    ['GET', '/api/v1/runs?pipeline=x', undefined, 400, 'pipelineId'],
    ['DELETE', '/api/v1/pipelines/x/positions?nod=a', undefined, 400, 'Did you mean'],
    ['GET', '/api/runs/nothing/events', undefined, 404, 'This run does not exist'],
  ];
  for (const [method, path, body, status, words] of cases)
    expect(await send(app.url + path, { method }, body)).toEqual({ status, body: expect.stringContaining(words) });
});

test('a transfer that is broken off leaves no file and no error', async ({ app }) => {
  const before = app.errors();
  const unfinished = async () => (await readdir(app.workspace)).filter((name) => /^\.upload|broken/.test(name));
  const upload = request(`${app.url}/api/files?name=broken.csv`, { method: 'POST' }).on('error', () => undefined);
  upload.write('a,b\n');
  await expect.poll(unfinished).toHaveLength(1);
  upload.destroy();
  await expect.poll(unfinished).toEqual([]);

  await writeFile(join(app.workspace, 'large.bin'), Buffer.alloc(64 * 2 ** 20));
  for (let attempt = 0; attempt < 5; attempt++) {
    const [response] = await once(request(`${app.url}/api/files/download?path=large.bin`).end(), 'response');
    await once(response, 'readable');
    await sleep(50);
    response.destroy();
  }
  await rm(join(app.workspace, 'large.bin'));
  expect((await send(`${app.url}/api/files`)).status).toBe(200);
  expect(app.errors()).toBe(before);
});

test('a busy port is explained, and SIGTERM ends the server cleanly with nothing lost', async ({ app }) => {
  const { port } = new URL(app.url);
  const env = { ...process.env, MILLRACE_HOME: app.home };
  const second = await promisify(execFile)(process.execPath, [MILLRACE, 'serve', '--port', port], { env }).catch(
    (error) => error,
  );
  expect(second).toMatchObject({ code: 1, stderr: expect.stringContaining(`Port ${port} is in use`) });

  const everything = () =>
    Promise.all(['pipelines', 'connections', 'runs', 'files'].map((name) => send(`${app.url}/api/${name}`)));
  const before = await everything();
  expect(before[0].body).toContain('Revenue by country');
  expect(await app.restart('SIGTERM')).toBe(0);
  expect(await everything()).toEqual(before);
});
