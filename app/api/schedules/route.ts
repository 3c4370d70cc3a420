import { z } from 'zod';
import { route } from '@/app/_edge/route';
import { listSchedules } from '@/server/store/schedules';

export const GET = route('viewer', z.object({}), () => listSchedules());
