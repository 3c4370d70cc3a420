import { existsSync, readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { CONNECTION_DECLARATIONS } from '@/lib/connections/registry';
import { NODE_DECLARATIONS } from '@/lib/nodes/registry';
import { pipelineJsonSchema } from '@/scripts/pipeline-schema';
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

const readJson = (...parts) => JSON.parse(readFileSync(packagePath(...parts), 'utf8'));

test('the JSON Schema is current (`npm run docs` updates it)', () => {
  expect(readJson('docs', 'pipeline.schema.json')).toEqual(pipelineJsonSchema());
});

test('the JSON Schema takes every example, and no misspelt setting', () => {
  const schema = z.fromJSONSchema(readJson('docs', 'pipeline.schema.json'));
  const examples = readdirSync(packagePath('examples'), { recursive: true }).filter((name) => name.endsWith('.json'));
  const documents = examples.map((name) => readJson('examples', name));
  for (const document of documents) expect(schema.safeParse(document).error, document.name).toBeUndefined();
  const nodes = { rows: { type: 'file.read', path: 'a.csv', delimeter: ';' } };
  expect(schema.safeParse({ format: 1, name: 'Misspelt', nodes }).success).toBe(false);
});
