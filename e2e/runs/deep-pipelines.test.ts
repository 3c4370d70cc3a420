import { afterAll, expect, test } from 'vitest';
import { DEEP_DOCUMENTS, textOf } from '@/e2e/support/deep-documents';
import { Project } from '@/e2e/support/run-pipeline';

const project = new Project();
afterAll(() => project.remove());

const deepSql = {
  name: 'SQL nested 10,000 deep',
  text: textOf({ deep: { type: 'sql', query: `SELECT 1${' + 1'.repeat(10_000)}` } }),
  refusal: /deep: The SQL is nested more than 850 deep/,
};

test.each([...DEEP_DOCUMENTS, deepSql])('the command line refuses $name', async ({ text, refusal }) => {
  const file = project.write('deep.json', text);
  for (const command of [
    ['run', file],
    ['export', file, '--to', 'pyspark'],
  ])
    expect(await project.millrace(command)).toMatchObject({ code: 2, stderr: expect.stringMatching(refusal) });
});

test("SQL that is too deep for the engine's parser is refused by its limit", async () => {
  const { code, stderr } = await project.run({ deep: { type: 'sql', query: `SELECT ${'NOT '.repeat(2000)}true` } });
  expect([code, stderr]).toEqual([2, expect.stringContaining('nested more than 1000 deep')]);
});
