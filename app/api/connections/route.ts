import { z } from 'zod';
import { route } from '@/app/_edge/route';
import { listConnections } from '@/server/store/connections';

export const GET = route('viewer', z.object({}), listConnections);
