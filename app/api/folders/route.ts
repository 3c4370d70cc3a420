import { z } from 'zod';
import { route } from '@/app/_edge/route';
import { allowedFolders } from '@/server/allowed-folders';

export const GET = route('admin', z.object({}), async () => allowedFolders());
