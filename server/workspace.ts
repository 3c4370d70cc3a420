import { randomUUID } from 'node:crypto';
import type { Stats } from 'node:fs';
import { link, mkdir, readdir, rm, stat, writeFile } from 'node:fs/promises';
import path from 'node:path';
import type { WorkspaceFile } from '@/lib/api/files';
import { invalid } from '@/lib/errors';
import { MAX_UPLOAD_BYTES } from '@/lib/file-limits';
import { formatBytes } from '@/lib/format';
import { appFileAccess } from './allowed-folders';
import { resolveAllowed } from './file-access';
import { workspacePath } from './home';
import { NotFoundError } from './http-error';

const MAX_LISTED = 5000;
const MAX_NAME_BYTES = 240;
const UNFINISHED = '.upload-';

/** The workspace's files, less the hidden ones. Of very many, those in the topmost folders. */
export async function listWorkspace(): Promise<WorkspaceFile[]> {
  const paths: string[] = [];
  const folders = [''];
  for (const folder of folders) {
    if (paths.length >= MAX_LISTED) break;
    const entries = await readdir(path.join(workspacePath(), folder), { withFileTypes: true }).catch(() => []);
    for (const entry of entries.filter(({ name }) => !name.startsWith('.'))) {
      if (entry.isDirectory()) folders.push(`${folder}${entry.name}/`);
      else if (entry.isFile()) paths.push(`${folder}${entry.name}`);
    }
  }
  const files = paths.slice(0, MAX_LISTED).map(async (file) => {
    const stats = await stat(path.join(workspacePath(), file)).catch(() => undefined);
    return stats ? [{ path: file, bytes: stats.size, modifiedAt: Math.round(stats.mtimeMs) }] : [];
  });
  return (await Promise.all(files)).flat().sort((a, b) => a.path.localeCompare(b.path, 'en', { numeric: true }));
}

/** The real path and stats of a file that the app may hand out. */
export async function findFile(given: string): Promise<{ file: string; stats: Stats }> {
  const file = resolveAllowed(appFileAccess(), given);
  const stats = await stat(file).catch(() => undefined);
  if (!stats) throw new NotFoundError(`"${given}"`);
  if (!stats.isFile()) throw invalid(`"${given}" is a folder. Its files are listed in Explore.`);
  return { file, stats };
}

export async function deleteFile(given: string): Promise<void> {
  await rm(resolveAllowed({ base: workspacePath(), allowed: [workspacePath()] }, given), { force: true });
}

export function checkUploadSize(bytes: number, limit = MAX_UPLOAD_BYTES): void {
  if (bytes <= limit) return;
  throw invalid(
    `An upload can be at most ${formatBytes(limit)}. Put a larger file in the workspace folder, or have an administrator allow its folder in Settings.`,
  );
}

/** Streams a file into the workspace. It appears whole or not at all, and under a number if its name is taken. */
export async function saveUpload(
  name: string,
  content: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  limit = MAX_UPLOAD_BYTES,
): Promise<{ path: string }> {
  const safeName = plainName(name);
  await mkdir(workspacePath(), { recursive: true });
  const unfinished = path.join(workspacePath(), `${UNFINISHED}${randomUUID()}`);
  async function* withinLimit() {
    let bytes = 0;
    for await (const chunk of content) {
      checkUploadSize((bytes += chunk.length), limit);
      yield chunk;
    }
  }
  try {
    // A write stream can fail before it has opened its file, which would then appear after the clean-up.
    await writeFile(unfinished, withinLimit(), { flush: true });
    for (let copy = 1; ; copy++) {
      const candidate = copy === 1 ? safeName : safeName.replace(/(\.[^.]+(\.gz|\.zst)?)?$/i, `-${copy}$&`);
      try {
        await link(unfinished, resolveAllowed(appFileAccess(), candidate));
        return { path: candidate };
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
      }
    }
  } finally {
    await rm(unfinished, { force: true });
  }
}

/** Deletes what was left of uploads when a server died. Another server's uploads are still being written to. */
export async function removeAbandonedUploads(): Promise<void> {
  for (const name of await readdir(workspacePath())) {
    const file = path.join(workspacePath(), name);
    const stats = name.startsWith(UNFINISHED) ? await stat(file).catch(() => undefined) : undefined;
    if (stats && Date.now() - stats.mtimeMs > 3_600_000) await rm(file, { force: true });
  }
}

/** The name, less what would hide the file or be read as a glob or a parameter in a node's path. */
function plainName(name: string): string {
  if (/[/\\\p{Cc}]/u.test(name) || /^\.*$/.test(name) || Buffer.byteLength(name) > MAX_NAME_BYTES) {
    const rule = `A file name has no slashes or control characters, and at most ${MAX_NAME_BYTES} bytes.`;
    throw invalid(`${rule} Rename the file and upload it again.`);
  }
  return name.replace(/^\.|[*?[\]{}]/g, '_');
}
