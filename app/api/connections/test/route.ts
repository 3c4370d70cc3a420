import { z } from 'zod';
import { parseJsonInput } from '@/app/_edge/parse-input';
import { route } from '@/app/_edge/route';
import { connectionDraft } from '@/lib/api/connections';
import { completeConnection } from '@/server/store/connections';
import { askWorkbench } from '@/server/workbench/client';

export const POST = route(z.object({}), async (_, request) => {
  const connection = await completeConnection(parseJsonInput(connectionDraft, await request.text()));
  return askWorkbench('testConnection', connection, {}, request.signal);
});
