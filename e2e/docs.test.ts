import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { CONNECTION_DECLARATIONS } from '@/lib/connections/registry';
import { NODE_DECLARATIONS } from '@/lib/nodes/registry';
import { docPages, withSettingsTables } from '@/scripts/settings-tables';
import { packagePath } from '@/server/package-path';

const pages = [...docPages(), packagePath('README.md')].map((file) => ({ file, text: readFileSync(file, 'utf8') }));

test('the tables of settings are current (`npm run docs` updates them)', async () => {
  for (const { file, text } of pages) expect(text, file).toBe(await withSettingsTables(file, text));
});

test('each node and connection has one table', () => {
  const tabled = pages.flatMap(({ text }) => [...text.matchAll(/<!-- settings: (.*) -->/g)].map(([, name]) => name));
  const declared = [
    ...NODE_DECLARATIONS.map(({ type }) => type),
    ...CONNECTION_DECLARATIONS.map(({ kind }) => `connection ${kind}`),
  ];
  expect(tabled.toSorted()).toEqual(declared.toSorted());
});

test('links lead to files that exist', () => {
  const targets = pages.flatMap(({ file, text }) =>
    [...text.matchAll(/\]\((?!https:)([^)#]+)/g)].map(([, target]) => path.resolve(path.dirname(file), target)),
  );
  expect(targets.filter((target) => !existsSync(target))).toEqual([]);
});
