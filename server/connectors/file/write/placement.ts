// How finished output takes the target's place. Every step can be repeated after a kill at any point.
import { existsSync } from 'node:fs';
import { chmod, copyFile, link, mkdir, open, rename, rm, stat } from 'node:fs/promises';
import path from 'node:path';

export interface Placement {
  target: string;
  /** Where the output grows: beside the target, so that a rename can publish it, and hidden from readers of folders. */
  staged: string;
  /** Where a folder that is being replaced waits, since a rename cannot replace one. */
  replaced: string;
}

export function placementOf(target: string, loadId: string): Placement {
  const beside = (suffix: string) => path.join(path.dirname(target), `.millrace-${loadId}.${suffix}`);
  return { target, staged: beside('new'), replaced: beside('old') };
}

/** Leaves `file` where it is: the journal may not yet know that this was done. */
export async function stage({ staged }: Placement, file: string, relative: string): Promise<void> {
  const copy = path.join(staged, relative);
  await mkdir(path.dirname(copy), { recursive: true });
  await rm(copy, { force: true });
  await link(file, copy).catch(() => copyFile(file, copy));
  await sync(copy);
  for (let folder = copy; folder !== path.dirname(staged);) await sync((folder = path.dirname(folder)));
}

export async function publish({ target, staged, replaced }: Placement): Promise<void> {
  if (existsSync(staged)) {
    const old = await stat(target).catch(() => undefined);
    // A private file stays private.
    if (old) await chmod(staged, old.mode);
    if (old?.isDirectory() && (await stat(staged)).isDirectory()) await rename(target, replaced);
    await rename(staged, target);
  }
  await sync(path.dirname(target));
}

export async function clearAway({ target, staged, replaced }: Placement): Promise<void> {
  if (existsSync(replaced) && !existsSync(target)) await rename(replaced, target);
  for (const leftover of [staged, replaced]) if (existsSync(leftover)) await rm(leftover, { recursive: true });
}

async function sync(file: string): Promise<void> {
  const isFolder = (await stat(file)).isDirectory();
  // Windows cannot open a folder, and journals its renames itself.
  if (isFolder && process.platform === 'win32') return;
  const handle = await open(file, isFolder ? 'r' : 'r+');
  try {
    await handle.sync();
  } finally {
    await handle.close();
  }
}
