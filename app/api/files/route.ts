import type { ReadableStream } from 'node:stream/web';
import { z } from 'zod';
import { route } from '@/app/_edge/route';
import { checkUploadSize, listWorkspace, saveUpload } from '@/server/workspace';

export const GET = route(z.object({}), listWorkspace);

export const POST = route(z.object({ name: z.string().min(1) }), async ({ name }, request) => {
  checkUploadSize(Number(request.headers.get('Content-Length')));
  return saveUpload(name, (request.body as ReadableStream<Uint8Array> | null) ?? []);
});
