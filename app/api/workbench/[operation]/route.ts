import { z } from 'zod';
import { parseJsonInput } from '@/app/_edge/parse-input';
import { route } from '@/app/_edge/route';
import { connectionsOf } from '@/lib/pipeline/connections-of';
import { OPERATION_INPUTS } from '@/lib/workbench/operations';
import { openConnections } from '@/server/store/connections';
import { askWorkbench } from '@/server/workbench/client';

export const POST = route(
  z.object({ operation: z.object(OPERATION_INPUTS).keyof() }),
  async ({ operation }, request) => {
    const input = parseJsonInput(OPERATION_INPUTS[operation], await request.text());
    const needed =
      'document' in input ? connectionsOf(input.document) : 'connection' in input ? [input.connection] : [];
    return askWorkbench(operation, input, await openConnections(needed), request.signal);
  },
);
