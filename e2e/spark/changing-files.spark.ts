import { existsSync, renameSync } from 'node:fs';
import { afterAll, expect, test, vi } from 'vitest';
import { beforeStep } from '@/e2e/support/before-step';
import { Project } from '@/e2e/support/run-pipeline';
import { documentOf } from '@/e2e/support/workbench';
import { findEngine } from '@/server/cli/find-engine';
import { executeRun } from '@/server/runs/execute-run';
import { createRun } from '@/server/runs/run-folder';

const project = new Project();
afterAll(() => project.remove());

test("a file that is replaced before Spark reads it is not read by the old one's columns", async () => {
  vi.stubEnv('MILLRACE_HOME', project.home);
  vi.stubEnv('MILLRACE_SPARK_MASTER', 'local[1]');
  project.write('in.csv', 'a,b\n1,2\n');
  const document = documentOf({
    read: { type: 'file.read', path: 'in.csv' },
    some: { type: 'filter', input: 'read', where: 'a > 0' },
    write: { type: 'file.write', input: 'some', path: 'out.csv' },
  });
  const id = createRun({
    document,
    parameters: {},
    scope: 'test',
    files: { base: project.folder, allowed: 'anywhere' },
  });
  beforeStep(/^version$/, () => renameSync(project.write('new.csv', 'c,d\n3,4\n'), project.path('in.csv')));
  const log: string[] = [];
  const { progress } = await executeRun(
    id,
    {},
    { live: false, onLog: ({ message }) => log.push(message) },
    await findEngine('spark'),
  );
  expect(log.join('\n')).toMatch(/Starting a Spark job.*"in.csv" was changed while it was being read/s);
  // The new file has no column for the filter.
  expect([progress.error?.node, existsSync(project.path('out.csv'))]).toEqual(['some', false]);
});
