import { z } from 'zod';
import { route } from '@/app/_edge/route';
import { getVersion } from '@/server/store/versions';

export const GET = route('viewer', z.object({ id: z.string(), number: z.coerce.number().int() }), ({ id, number }) =>
  getVersion(id, number),
);
