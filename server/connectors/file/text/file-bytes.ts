import { createReadStream } from 'node:fs';
import { pipeline, type Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { firstBytes } from '@/server/connectors/file/file-format';

export async function isGzipped(file: string): Promise<boolean> {
  return (await firstBytes(file, 2)).toString('hex') === '1f8b';
}

/** A file's bytes, unpacked if it is gzipped. `onRead` is told how far into the file they reach. */
export async function* fileBytes(
  file: string,
  chunkSize: number,
  { start = 0, onRead }: { start?: number; onRead?(bytes: number): void },
): AsyncGenerator<Buffer> {
  const gzipped = await isGzipped(file);
  const raw = createReadStream(file, { start, highWaterMark: gzipped ? chunkSize / 8 : chunkSize });
  // An error in either stream ends the loop below.
  const stream: Readable = gzipped ? pipeline(raw, createGunzip({ chunkSize }), () => {}) : raw;
  for await (const chunk of stream) {
    onRead?.(raw.bytesRead);
    yield chunk;
  }
}
