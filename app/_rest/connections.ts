import { z } from 'zod';
import type { Caller } from '@/lib/api/access';
import { connectionDraft, connectionName } from '@/lib/api/connections';
import { pageOf, paging } from '@/lib/api/paging';
import { connectionFromUrl } from '@/lib/connections/registry';
import { invalid } from '@/lib/errors';
import { checkServerSide } from '@/server/auth/server-side';
import { deleteConnection, listConnections, saveConnection } from '@/server/store/connections';
import { BY_ID, done, endpoint, NOTHING, pageSchema } from './endpoint';

const { kind, config } = connectionDraft.shape;
const summary = z.object({ id: z.string(), name: z.string(), kind, config, savedSecrets: z.array(z.string()) });
const given = z.strictObject({
  name: connectionName,
  url: z.string().optional().describe('Instead of kind and config.'),
  kind: kind.optional(),
  config: config.optional(),
});

async function save(caller: Caller, { name, url, kind, config }: z.output<typeof given>, id?: string) {
  const connection = url === undefined ? kind && config && { kind, config } : connectionFromUrl(url);
  if (!connection) throw invalid('Give "url", or "kind" and "config".');
  await checkServerSide(caller, { id, ...connection });
  return saveConnection({ id, name, ...connection });
}

export const CONNECTION_ENDPOINTS = [
  endpoint(
    {
      method: 'GET',
      path: '/connections',
      summary: 'List connections, without their secrets',
      parameters: paging,
      result: pageSchema(summary),
    },
    async ({ input }) => pageOf(await listConnections(), input),
  ),
  endpoint(
    {
      method: 'POST',
      path: '/connections',
      action: 'saveConnection',
      summary: 'Add a connection',
      parameters: NOTHING,
      body: given,
      result: BY_ID,
    },
    ({ body, caller }) => save(caller, body),
  ),
  endpoint(
    {
      method: 'PUT',
      path: '/connections/{id}',
      action: 'saveConnection',
      summary: 'Change a connection; a new address needs its secret again',
      parameters: BY_ID,
      body: given,
      result: BY_ID,
    },
    ({ input, body, caller }) => save(caller, body, input.id),
  ),
  endpoint(
    {
      method: 'DELETE',
      path: '/connections/{id}',
      action: 'deleteConnection',
      summary: 'Delete a connection',
      parameters: BY_ID,
      result: NOTHING,
    },
    ({ input }) => done(deleteConnection(input.id)),
  ),
];
