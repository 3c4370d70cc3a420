import { z } from 'zod';
import { route } from '@/app/_edge/route';
import { checkLimits } from '@/lib/pipeline/limits';
import { getPipeline } from '@/server/store/pipelines';

export const GET = route('viewer', z.object({ id: z.string() }), async ({ id }) => {
  const pipeline = await getPipeline(id);
  // An earlier release may have stored one that the editor cannot lay out. It can still be exported and deleted.
  checkLimits(pipeline.document);
  return pipeline;
});
