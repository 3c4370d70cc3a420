import { z } from 'zod';
import { route } from '@/app/_edge/route';
import { readTimeline } from '@/server/runs/timeline';

export const GET = route('viewer', z.object({ id: z.string() }), async ({ id }) => readTimeline(id));
