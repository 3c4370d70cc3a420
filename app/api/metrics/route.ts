import { z } from 'zod';
import { route } from '@/app/_edge/route';
import { readMetrics } from '@/server/runs/metrics';

export const GET = route('viewer', z.object({}), async () => {
  const { text, contentType } = await readMetrics();
  return new Response(text, { headers: { 'Content-Type': contentType, 'Cache-Control': 'no-store' } });
});
