import { z } from 'zod';
import { route } from '@/app/_edge/route';
import { syncRunningRuns } from '@/server/runs/history';
import { listPipelines } from '@/server/store/pipelines';

export const GET = route('viewer', z.object({}), async () => {
  await syncRunningRuns();
  return listPipelines();
});
