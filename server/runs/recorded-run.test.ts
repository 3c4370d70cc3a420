import { rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { withTemporaryHome } from '@/e2e/support/temporary-home';
import { runFilter } from '@/lib/api/runs';
import { startScheduler } from '@/server/schedules/scheduler';
import { createPipeline } from '@/server/store/pipelines';
import { changeRun, insertRun } from '@/server/store/queue';
import { getRun, listRuns } from './history';
import { claim } from './owner';
import { resumeRecordedRun } from './queue';
import { startRecordedRun } from './recorded-run';
import { createRun, runPath, writeProgress } from './run-folder';
import { watchRun } from './watch-run';

withTemporaryHome();

const nodes = {
  numbers: { type: 'sql', query: 'FROM range($count)' },
  write: { type: 'file.write', input: 'numbers', path: 'numbers.csv' },
};
const document = { format: 1, name: 'Numbers', parameters: { count: { type: 'integer' } }, nodes };

test('the history of a run outlives its folder', async () => {
  const { id: pipelineId } = await createPipeline(document);
  const scheduler = startScheduler();
  const { id } = await startRecordedRun({ pipelineId, document, parameters: { count: '3' } });
  for await (const { progress } of watchRun(id, 0, new AbortController().signal))
    expect(progress.error).toBeUndefined();
  await scheduler.stop();

  rmSync(runPath(id), { recursive: true });
  expect(await getRun(id)).toMatchObject({ status: 'succeeded', rowsWritten: 3, document, parameters: { count: '3' } });
  await expect(resumeRecordedRun(id)).rejects.toThrow('nothing left to resume');
});

test('a run with a bad parameter is refused, and not recorded', async () => {
  const { id: pipelineId } = await createPipeline(document);
  await expect(startRecordedRun({ pipelineId, document, parameters: { count: 'many' } })).rejects.toThrow('count');
  expect((await listRuns(runFilter.parse({}))).total).toBe(0);
});

test('a run that was under way, and whose folder is gone, is listed as interrupted', async () => {
  const { id: pipelineId } = await createPipeline(document);
  await insertRun('lost', { pipelineId, document, parameters: {}, trigger: 'manual' }, 0);
  const progress = { status: 'running', startedAt: 0, nodes: {}, rowsWritten: 0, resumable: false };
  await changeRun('lost', 'queued', { progress });
  expect((await listRuns(runFilter.parse({}))).items).toMatchObject([{ status: 'interrupted', resumable: false }]);
});

test('a run that is under way shows the rows that its folder tells of', async () => {
  const id = createRun({ document, parameters: { count: '3' }, scope: 'test', files: { base: '.', allowed: [] } });
  claim(runPath(id), process.pid);
  await insertRun(id, { document, parameters: {}, trigger: 'manual' }, 0);
  const progress = { status: 'running', startedAt: 0, nodes: {}, rowsWritten: 0, resumable: false };
  await changeRun(id, 'queued', { progress });
  const later = { ...progress, published: 'part', rowsWritten: 2, nodes: { write: { state: 'running', rows: 2 } } };
  writeProgress(id, later);
  expect(await getRun(id)).toMatchObject(later);
  expect((await listRuns(runFilter.parse({}))).items).toMatchObject([{ status: 'running', rowsWritten: 2 }]);
});
