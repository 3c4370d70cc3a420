import { createReadStream } from 'node:fs';
import { basename } from 'node:path';
import { Readable } from 'node:stream';
import { z } from 'zod';
import { download } from '@/app/_edge/download';
import { route } from '@/app/_edge/route';
import { findFile } from '@/server/workspace';

export const GET = route(z.object({ path: z.string().min(1) }), async ({ path }) => {
  const { file, bytes } = await findFile(path);
  // Left to itself, the adapter counts chunks against a limit meant for bytes, and reads gigabytes ahead.
  const body = Readable.toWeb(createReadStream(file), { strategy: { highWaterMark: 4 } });
  return download(basename(file), body as ReadableStream, bytes);
});
