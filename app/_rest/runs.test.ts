import { expect, test } from 'vitest';
import { withTemporaryHome } from '@/e2e/support/temporary-home';
import { homePath } from '@/server/home';
import { changeRun, insertRun } from '@/server/store/queue';
import { RUN_ENDPOINTS } from './runs';

withTemporaryHome();

test("a run's events have the API's fields, and none of those that only the app's pages use", async () => {
  const document = { format: 1, name: 'Test', nodes: {} };
  await insertRun('ended', { document, parameters: {}, trigger: 'api' }, 0);
  const outcome = {
    status: 'failed',
    startedAt: 1,
    finishedAt: 2,
    rowsWritten: 3,
    stagedRows: 0,
    published: 'all',
    resumable: false,
  };
  const [error, out] = [{ message: 'No.' }, { state: 'done', rows: 3 }];
  const internal = {
    error: { ...error, severity: 'error', span: { from: 0, to: 1 } },
    nodes: { out: { ...out, fraction: 1, file: homePath('out.csv') } },
  };
  await changeRun('ended', 'queued', { progress: { ...outcome, ...internal } });

  const { serve } = RUN_ENDPOINTS.find(({ result }) => result === 'events');
  const response = await serve(new Request('http://127.0.0.1/'), { params: Promise.resolve({ id: 'ended' }) });
  expect(JSON.parse((await response.text()).replace(/^data: /, ''))).toEqual({
    progress: { ...outcome, error, nodes: { out } },
    entries: [],
    offset: 0,
  });
});
