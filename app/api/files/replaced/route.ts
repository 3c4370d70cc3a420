import { z } from 'zod';
import { route } from '@/app/_edge/route';
import { listReplaced } from '@/server/replaced-files';

export const GET = route('viewer', z.object({}), async () => listReplaced());
