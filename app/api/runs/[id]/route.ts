import { z } from 'zod';
import { route } from '@/app/_edge/route';
import { getRun } from '@/server/runs/history';

export const GET = route('viewer', z.object({ id: z.string() }), ({ id }) => getRun(id));
