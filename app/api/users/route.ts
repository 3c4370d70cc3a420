import { z } from 'zod';
import { route } from '@/app/_edge/route';
import { listUsers } from '@/server/auth/users';

export const GET = route('admin', z.object({}), listUsers);
