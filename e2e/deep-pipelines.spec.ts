import path from 'node:path';
import { createClient } from '@libsql/client';
import { actionIds, Client } from './support/api';
import { expect, test } from './support/app';
import { DEEP_DOCUMENTS, textOf } from './support/deep-documents';
import { canvasOf, newPipeline, savedDocument } from './support/editor';

test.use({ permissions: ['clipboard-read', 'clipboard-write'] });

test('every request refuses a pipeline that is too deep, and names the limit', async ({ app }) => {
  const client = new Client(app.url);
  const { id } = await client.json('POST', '/api/v1/pipelines', { document: JSON.parse(textOf({})) });
  for (const { text, refusal } of DEEP_DOCUMENTS) {
    const bodyWith = (rest) => JSON.stringify({ ...rest, document: 0 }).replace('"document":0', `"document":${text}`);
    for (const [method, route, rest] of [
      ['POST', '/api/v1/pipelines'],
      ['PUT', `/api/v1/pipelines/${id}`, { revision: 0 }],
      ['POST', '/api/workbench/analyse'],
      ['POST', '/api/workbench/preview', { node: 'n0' }],
    ]) {
      const response = await fetch(app.url + route, { method, body: bodyWith(rest) });
      expect([response.status, await response.json()], route).toEqual([400, { error: expect.stringMatching(refusal) }]);
    }
    for (const [name, rest] of [['createPipeline'], ['saveDraft', { id, revision: 0 }]]) {
      const headers = { 'Next-Action': actionIds().get(name) };
      const body = JSON.stringify([bodyWith(rest)]);
      const answer = await (await fetch(`${app.url}/pipelines`, { method: 'POST', headers, body })).text();
      expect(JSON.parse(/^1:(.*)$/m.exec(answer)[1]), name).toEqual({
        status: 400,
        error: expect.stringMatching(refusal),
      });
    }
  }

  const config = `${'{"a":'.repeat(10_000)}1${'}'.repeat(10_000)}`;
  const body = `{"name":"deep","kind":"postgres","config":${config}}`;
  const tested = await fetch(`${app.url}/api/connections/test`, { method: 'POST', body });
  expect([tested.status, await tested.text()]).toEqual([400, expect.stringContaining('more than 100 deep')]);

  const sql = `SELECT 1${' + 1'.repeat(10_000)}`;
  const asked = await client.send('POST', '/api/workbench/queryToPipeline', { sql });
  expect([asked.status, await asked.text()]).toEqual([400, expect.stringContaining('more than 850 deep')]);
  const document = JSON.parse(textOf({ deep: { type: 'sql', query: sql } }));
  expect((await client.json('POST', '/api/workbench/analyse', { document })).problems).toMatchObject([
    { node: 'deep', field: 'query', message: expect.stringContaining('more than 850 deep') },
  ]);
});

test('one that is too deep is neither imported nor pasted', async ({ page }) => {
  for (const { text, refusal } of DEEP_DOCUMENTS.slice(0, 2)) {
    await page.goto('/pipelines');
    await expect(page.getByRole('table', { name: 'Pipelines' })).toBeVisible();
    const file = { name: 'deep.json', mimeType: 'application/json', buffer: Buffer.from(text) };
    await page.getByLabel('Pipeline file').setInputFiles(file);
    await expect(page.getByText(refusal)).toBeVisible();

    await newPipeline(page, 'Shallow');
    await page.evaluate((pasted) => navigator.clipboard.writeText(pasted), text);
    await canvasOf(page).click({ position: { x: 20, y: 200 } });
    await page.keyboard.press('ControlOrMeta+v');
    await expect(page.getByText(refusal)).toBeVisible();
    expect((await savedDocument(page)).nodes).toEqual({});
  }
});

test('one that an earlier release stored is listed, exported and deleted, and says why it does not open', async ({
  page,
  app,
}) => {
  const { text, refusal } = DEEP_DOCUMENTS[1];
  const client = new Client(app.url);
  const { id } = await client.json('POST', '/api/v1/pipelines', { document: JSON.parse(textOf({})) });
  const database = createClient({ url: `file:${path.join(app.home, 'millrace.db')}` });
  await database.execute('PRAGMA busy_timeout = 10000');
  await database.execute({ sql: 'UPDATE Pipeline SET draft = ? WHERE id = ?', args: [text, id] });
  database.close();

  expect(await client.json('GET', '/api/pipelines')).toContainEqual(expect.objectContaining({ id, nodes: 10_000 }));
  expect(await client.json('GET', `/api/pipelines/${id}/export`)).toEqual(JSON.parse(text));
  const published = await client.send('POST', `/api/v1/pipelines/${id}/versions`);
  expect([published.status, await published.text()]).toEqual([400, expect.stringMatching(refusal)]);
  await page.goto(`/pipelines/${id}`);
  await expect(page.getByText(refusal)).toBeVisible();
  expect((await client.act('deletePipeline', { id })).status).toBe(200);
});
