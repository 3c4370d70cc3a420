import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { withTemporaryHome } from '@/e2e/support/temporary-home';
import { homePath, workspacePath } from './home';
import { deleteFile, findFile, listWorkspace, saveUpload } from './workspace';

withTemporaryHome();

const upload = async (name, text = 'a') => (await saveUpload(name, [Buffer.from(text)])).path;

test('an upload never replaces a file', async () => {
  const names = [];
  for (const name of ['a.csv', 'a.csv', 'a.csv', 'b.v1.csv.gz', 'b.v1.csv.gz', 'plain', 'plain'])
    names.push(await upload(name, `${names.length}`));
  expect(names).toEqual(['a.csv', 'a-2.csv', 'a-3.csv', 'b.v1.csv.gz', 'b.v1-2.csv.gz', 'plain', 'plain-2']);
  expect(names.map((name) => readFileSync(homePath('workspace', name), 'utf8')).join('')).toBe('0123456');
});

test('a name is made fit for a path setting, or refused', async () => {
  expect(await upload('売上 [Q1] ${x}*.csv')).toBe('売上 _Q1_ $_x__.csv');
  expect(await upload('.hidden')).toBe('_hidden');
  for (const name of ['../out.csv', 'a\\b.csv', '..', 'a\nb', 'x'.repeat(300)])
    await expect(upload(name)).rejects.toThrow('Rename the file');
});

test('an upload that breaks off or grows too large leaves nothing', async () => {
  async function* broken() {
    yield Buffer.from('half');
    throw new Error('connection lost');
  }
  await expect(saveUpload('a.csv', broken())).rejects.toThrow('connection lost');
  await expect(saveUpload('a.csv', [Buffer.alloc(1024), Buffer.alloc(1)], 1024)).rejects.toThrow('at most 1 KiB');
  expect(readdirSync(workspacePath())).toEqual([]);
});

test('nothing outside the workspace is listed, handed out or deleted', async () => {
  mkdirSync(homePath('workspace', 'in'), { recursive: true });
  writeFileSync(homePath('workspace', 'in', 'a.csv'), 'abc');
  writeFileSync(homePath('private.txt'), 'private');
  symlinkSync(homePath('private.txt'), homePath('workspace', 'link.txt'));

  expect(await listWorkspace()).toMatchObject([{ path: 'in/a.csv', bytes: 3 }]);
  for (const given of ['../private.txt', homePath('private.txt'), 'link.txt']) {
    await expect(findFile(given)).rejects.toThrow('outside the folders');
    await expect(deleteFile(given)).rejects.toThrow('outside the folders');
  }
  expect(readFileSync(homePath('private.txt'), 'utf8')).toBe('private');
});
