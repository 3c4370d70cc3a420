import { z } from 'zod';
import { parseJsonInput, readBody } from '@/app/_edge/parse-input';
import { route } from '@/app/_edge/route';
import { connectionsOf } from '@/lib/pipeline/connections-of';
import { OPERATION_INPUTS } from '@/lib/workbench/operations';
import { audited } from '@/server/auth/audit';
import { openConnections } from '@/server/store/connections';
import { askWorkbench } from '@/server/workbench/client';

// A connection is tested by a route of its own, which checks what it may point at. Staging is dropped by an action.
export const POST = route(
  'editor',
  z.object({ operation: z.object(OPERATION_INPUTS).omit({ testConnection: true, dropStaging: true }).keyof() }),
  async ({ operation }, request, caller) => {
    const input = parseJsonInput(OPERATION_INPUTS[operation], await readBody(request));
    const needed =
      'document' in input ? connectionsOf(input.document) : 'connection' in input ? [input.connection] : [];
    const ask = async () => askWorkbench(operation, input, await openConnections(needed), request.signal);
    return operation === 'executeNative' ? audited(caller, operation, input, ask) : ask();
  },
);
