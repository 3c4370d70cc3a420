import { stat } from 'node:fs/promises';
import { basename } from 'node:path';
import { z } from 'zod';
import { downloadFile } from '@/app/_edge/download-file';
import { route } from '@/app/_edge/route';
import { invalid } from '@/lib/errors';
import { findReplaced } from '@/server/replaced-files';

export const GET = route('viewer', z.object({ id: z.string() }), async ({ id }) => {
  const { path, content } = findReplaced(id);
  const stats = await stat(content);
  if (!stats.isFile()) throw invalid(`"${basename(path)}" is a folder. Restore it to get at its files.`);
  return downloadFile(basename(path), { file: content, stats });
});
