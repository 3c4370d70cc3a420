import { isDeepStrictEqual } from 'node:util';
import type { Caller } from '@/lib/api/access';
import type { ConnectionDraft } from '@/lib/api/connections';
import { connectionDeclarationOf } from '@/lib/connections/registry';
import { formFieldsOf } from '@/lib/edit/form-fields';
import { HttpError } from '@/server/http-error';
import { listConnections } from '@/server/store/connections';

/**
 * Only an administrator may point a connection at the server's own files, environment or identity. Nor may anybody
 * else change one that is, since those credentials would then go wherever they liked.
 */
export async function checkServerSide({ role }: Caller, { id, kind, config }: ConnectionDraft): Promise<void> {
  const used = formFieldsOf(connectionDeclarationOf(kind).config).find(({ name, serverSide }) =>
    serverSide === true ? config[name] : serverSide?.includes(String(config[name])),
  );
  if (!used || role === 'admin') return;
  const saved = (await listConnections()).find((each) => each.id === id && each.kind === kind);
  if (isDeepStrictEqual(saved?.config, config)) return;
  throw new HttpError(
    403,
    `"${used.title}" makes this connection use the server's own files or identity, so only an administrator can set it up or change it.`,
  );
}
