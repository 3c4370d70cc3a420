import { z } from 'zod';
import { downloadDocument } from '@/app/_edge/download';
import { route } from '@/app/_edge/route';
import { getPipeline } from '@/server/store/pipelines';

export const GET = route('viewer', z.object({ id: z.string() }), async ({ id }) =>
  downloadDocument((await getPipeline(id)).document),
);
