import { route } from '@/app/_edge/route';
import { runFilter } from '@/lib/api/runs';
import { listRuns } from '@/server/runs/history';

export const GET = route('viewer', runFilter, listRuns);
