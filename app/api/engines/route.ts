import { z } from 'zod';
import { route } from '@/app/_edge/route';
import { listEngines } from '@/server/store/engines';

export const GET = route('viewer', z.object({}), async (_, __, caller) =>
  (await listEngines()).map((engine) =>
    caller.role === 'admin' ? engine : { id: engine.id, name: engine.name, secretNames: [] },
  ),
);
