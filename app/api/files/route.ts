import type { ReadableStream } from 'node:stream/web';
import { z } from 'zod';
import { route } from '@/app/_edge/route';
import { audited } from '@/server/auth/audit';
import { checkUploadSize, listWorkspace, saveUpload } from '@/server/workspace';

export const GET = route('viewer', z.object({}), listWorkspace);

export const POST = route('editor', z.object({ name: z.string().min(1) }), async ({ name }, request, caller) => {
  checkUploadSize(Number(request.headers.get('Content-Length')));
  return audited(caller, 'uploadFile', { name }, () =>
    saveUpload(name, (request.body as ReadableStream<Uint8Array> | null) ?? []),
  );
});
