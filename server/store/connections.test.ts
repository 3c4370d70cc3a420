import { readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { withTemporaryHome } from '@/e2e/support/temporary-home';
import { homePath } from '@/server/home';
import { completeConnection, listConnections, openConnections, saveConnection } from './connections';

withTemporaryHome();

const SECRET = 'planted-sécret-7391';
const config = { host: 'localhost', user: 'loader' };

async function saved() {
  await saveConnection({ name: 'warehouse', kind: 'clickhouse', config: { ...config, password: SECRET } });
  const [{ id, name, kind }] = await listConnections();
  return { id, name, kind };
}
const passwordInUse = async () => (await openConnections(['warehouse'])).warehouse.config.password;

test('a secret is in no file and no listing, and its key is for the owner alone', async () => {
  await saved();
  expect(readdirSync(homePath())).toContain('millrace.db');
  for (const name of readdirSync(homePath())) expect(readFileSync(homePath(name)).includes(SECRET), name).toBe(false);
  expect(JSON.stringify(await listConnections())).not.toContain(SECRET);
  expect(statSync(homePath('secret.key')).mode & 0o777).toBe(0o600);
  expect(await passwordInUse()).toBe(SECRET);
});

test('a secret that is left out is kept, and an empty one is cleared', async () => {
  const connection = await saved();
  await saveConnection({ ...connection, config: { ...config, database: 'sales' } });
  expect(await passwordInUse()).toBe(SECRET);
  await saveConnection({ ...connection, config: { ...config, password: '' } });
  expect(await passwordInUse()).toBe('');
  expect((await listConnections())[0].savedSecrets).toEqual([]);
});

test.each([{ host: '127.0.0.2' }, { port: 9 }, { user: 'other' }])(
  'a saved secret does not follow %j',
  async (change) => {
    const draft = { ...(await saved()), config: { ...config, ...change } };
    await expect(completeConnection(draft)).rejects.toThrow('has changed, so enter "Password" again.');
    await expect(saveConnection(draft)).rejects.toThrow('has changed');
    await saveConnection({ ...draft, config: { ...draft.config, password: 'new' } });
    expect((await openConnections([])).warehouse.config).toMatchObject({ ...change, password: 'new' });
  },
);

test('with the key gone, only what needs the secret fails, until it is entered again', async () => {
  const connection = await saved();
  await saveConnection({ name: 'open', kind: 'clickhouse', config });
  rmSync(homePath('secret.key'));
  expect(Object.keys(await openConnections(['open']))).toEqual(['open']);
  await expect(passwordInUse()).rejects.toThrow('The saved password of "warehouse" cannot be decrypted');
  await saveConnection({ ...connection, config: { ...config, password: 'again' } });
  expect(await passwordInUse()).toBe('again');
});

test('names differ by more than case', async () => {
  await saved();
  await expect(saveConnection({ name: 'Warehouse', kind: 'clickhouse', config })).rejects.toThrow(
    'already a connection called "warehouse"',
  );
});
