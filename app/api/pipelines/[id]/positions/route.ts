import { z } from 'zod';
import { route } from '@/app/_edge/route';
import { listPositions } from '@/server/runs/positions';

export const GET = route('viewer', z.object({ id: z.string() }), async ({ id }) => listPositions(id));
