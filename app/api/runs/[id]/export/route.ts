import { z } from 'zod';
import { downloadDocument } from '@/app/_edge/download';
import { route } from '@/app/_edge/route';
import { storedRun } from '@/server/store/runs';

export const GET = route('viewer', z.object({ id: z.string() }), async ({ id }) =>
  downloadDocument((await storedRun(id)).document),
);
