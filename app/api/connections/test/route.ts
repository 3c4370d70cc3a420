import { z } from 'zod';
import { parseJsonInput, readBody } from '@/app/_edge/parse-input';
import { route } from '@/app/_edge/route';
import { connectionDraft } from '@/lib/api/connections';
import { checkServerSide } from '@/server/auth/server-side';
import { completeConnection } from '@/server/store/connections';
import { askWorkbench } from '@/server/workbench/client';

export const POST = route('editor', z.object({}), async (_, request, caller) => {
  const draft = parseJsonInput(connectionDraft, await readBody(request));
  await checkServerSide(caller, draft);
  const connection = await completeConnection(draft);
  return askWorkbench('testConnection', connection, {}, request.signal);
});
