import { existsSync } from 'node:fs';
import { expect, test } from 'vitest';
import { sql, usePostgres, write } from '@/e2e/postgres/use-postgres';

const { query, run, project } = usePostgres();

test('a database that refuses to publish leaves the files of the same run unwritten', async () => {
  await query('CREATE TABLE taken (id integer PRIMARY KEY); INSERT INTO taken VALUES (1)');
  const { error, resumable } = await run({
    rows: sql('SELECT 1 AS id'),
    copy: { type: 'file.write', input: 'rows', path: 'copy.csv' },
    load: write('taken'),
  });
  expect(error).toMatchObject({ node: 'load', message: expect.stringContaining('Nothing was written.') });
  expect([resumable, existsSync(project.path('copy.csv'))]).toEqual([false, false]);
});
