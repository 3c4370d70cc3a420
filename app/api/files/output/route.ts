import { route } from '@/app/_edge/route';
import { outputQuery } from '@/lib/api/files';
import { findOutput } from '@/server/run-outputs';

export const GET = route('viewer', outputQuery, async (query) => ({ state: (await findOutput(query)).state }));
