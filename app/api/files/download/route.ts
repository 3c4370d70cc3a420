import { basename } from 'node:path';
import { downloadFile } from '@/app/_edge/download-file';
import { route } from '@/app/_edge/route';
import { goneMessage, outputQuery } from '@/lib/api/files';
import { HttpError } from '@/server/http-error';
import { findOutput } from '@/server/run-outputs';
import { findFile } from '@/server/workspace';

/** With only a `path`, the file as it is now. Otherwise, the one that a run wrote there. */
export const GET = route('viewer', outputQuery, async (query) => {
  if (query.version === undefined && query.to === undefined) {
    const found = await findFile(query.path);
    return downloadFile(basename(found.file), found);
  }
  const output = await findOutput(query);
  const name = basename(query.path);
  if (output.state !== 'available') throw new HttpError(410, goneMessage(name, output.state));
  return downloadFile(name, output);
});
