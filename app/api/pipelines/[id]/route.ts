import { z } from 'zod';
import { route } from '@/app/_edge/route';
import { getPipeline } from '@/server/store/pipelines';

export const GET = route('viewer', z.object({ id: z.string() }), ({ id }) => getPipeline(id));
