import { z } from 'zod';
import { route } from '@/app/_edge/route';
import { listWebhooks } from '@/server/store/webhooks';

export const GET = route('editor', z.object({}), listWebhooks);
