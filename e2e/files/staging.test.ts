// What a resumed run needs of rows that were staged.
import { renameSync } from 'node:fs';
import path from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { openStage } from '@/server/connectors/file/survey/stage';
import { openWorkspace } from './workspace';

const workspace = await openWorkspace();
afterAll(workspace.close);

test('a part ends at the same row however the rows are batched', async () => {
  const { duck, scratch, signal } = workspace.contextWith();
  const stage = openStage(duck, scratch, signal);
  const mebibyte = 'x'.repeat(2 ** 20);
  for (let line = 1; line <= 35; line++) stage.add(0, line, [mebibyte]);
  await stage.drain();
  expect((await stage.finish()).map(({ rows }) => rows)).toEqual([32, 3]);
});

test('they are found after their folder has moved', async () => {
  const [before, after] = ['before', 'after'].map((name) => path.join(workspace.root, name));
  await workspace.readAs('json', '[{"a":1}]', {}, { scratch: before });
  renameSync(before, after);
  expect((await workspace.read('in.json', {}, { scratch: after })).rows).toEqual([['1']]);
});
