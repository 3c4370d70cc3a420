import type { Stats } from 'node:fs';
import { open } from 'node:fs/promises';
import { ReadableStream } from 'node:stream/web';
import { fileVersion } from '@/server/file-version';
import { download } from './download';

/** Sends the version of the file that `stats` describes. The download breaks off rather than give any other. */
export function downloadFile(name: string, { file, stats }: { file: string; stats: Stats }): Response {
  return download(name, ReadableStream.from(chunksOf(file, fileVersion(stats))) as BodyInit, stats.size);
}

/** Opens the file only once it is read. `Readable.toWeb` would throw, out of reach, when a download is broken off. */
async function* chunksOf(file: string, version: string): AsyncGenerator<Uint8Array> {
  const handle = await open(file);
  try {
    for await (const chunk of handle.createReadStream({ highWaterMark: 2 ** 20, autoClose: false })) {
      if (fileVersion(await handle.stat()) !== version) throw new Error(`${file} changed while it was downloaded.`);
      yield chunk;
    }
  } finally {
    await handle.close();
  }
}
