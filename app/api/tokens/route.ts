import { z } from 'zod';
import { route } from '@/app/_edge/route';
import { listTokens } from '@/server/auth/tokens';

export const GET = route('viewer', z.object({}), (_, __, caller) => listTokens(caller));
