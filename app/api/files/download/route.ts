import { createReadStream } from 'node:fs';
import { basename } from 'node:path';
import { ReadableStream } from 'node:stream/web';
import { z } from 'zod';
import { download } from '@/app/_edge/download';
import { route } from '@/app/_edge/route';
import { findFile } from '@/server/workspace';

export const GET = route('viewer', z.object({ path: z.string().min(1) }), async ({ path }) => {
  const { file, bytes } = await findFile(path);
  return download(basename(file), ReadableStream.from(chunksOf(file)) as BodyInit, bytes);
});

/** Opens the file only once it is read. `Readable.toWeb` would throw, out of reach, when a download is broken off. */
async function* chunksOf(file: string): AsyncGenerator<Uint8Array> {
  yield* createReadStream(file, { highWaterMark: 2 ** 20 });
}
