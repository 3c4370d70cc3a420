import { z } from 'zod';
import { route } from '@/app/_edge/route';
import { listVersions } from '@/server/store/versions';

export const GET = route('viewer', z.object({ id: z.string() }), ({ id }) => listVersions(id));
