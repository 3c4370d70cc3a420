// How finished output takes the target's place. Every step can be repeated after a kill at any point.
import { existsSync, lstatSync } from 'node:fs';
import { chmod, copyFile, link, mkdir, open, rename, rm, stat } from 'node:fs/promises';
import path from 'node:path';
import { forgetUnlessReplaced, keepFolder } from '@/server/replaced-files';
import { foreignFiles } from './foreign-files';

export interface Placement {
  /** The load's. */
  id: string;
  target: string;
  /** Where the output grows: beside the target, so that a rename can publish it, and hidden from readers of folders. */
  staged: string;
  /** Where a folder that is being replaced waits, since a rename cannot replace one. */
  replaced: string;
}

export function placementOf(target: string, loadId: string): Placement {
  const beside = (suffix: string) => path.join(path.dirname(target), `.millrace-${loadId}.${suffix}`);
  return { id: loadId, target, staged: beside('new'), replaced: beside('old') };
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

/** If it fails, the target is as it was, or is once `undoHalfSwap` has run. */
export async function swapIn({ target, staged, replaced }: Placement): Promise<void> {
  const old = await stat(target).catch(() => undefined);
  // A private file stays private.
  if (old) await chmod(staged, old.mode);
  if (old?.isDirectory()) await rename(target, replaced);
  await rename(staged, target);
}

/** A folder takes two renames. After only the first, this puts the old one back. */
export async function undoHalfSwap({ target, replaced }: Placement): Promise<void> {
  if (existsSync(replaced) && !existsSync(target)) await rename(replaced, target);
}

/** Deletes Millrace's own files of the folder that was replaced. All others go to the same place in the new one. */
export async function clearReplaced({ id, target, replaced }: Placement): Promise<void> {
  if (!existsSync(replaced)) return;
  for (const { relative } of foreignFiles(target, replaced)) {
    const place = path.join(target, relative);
    const isTaken = lstatSync(place, { throwIfNoEntry: false }) !== undefined;
    await mkdir(path.dirname(place), { recursive: true });
    await rename(path.join(replaced, relative), isTaken ? `${place}.${id}` : place);
  }
  await keepFolder(id, replaced);
  await rm(replaced, { recursive: true, force: true });
}

export async function clearAway(placement: Placement): Promise<void> {
  await undoHalfSwap(placement);
  await clearReplaced(placement);
  if (!existsSync(placement.staged)) return;
  await forgetUnlessReplaced(placement.id);
  await rm(placement.staged, { recursive: true });
}

export async function sync(file: string): Promise<void> {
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
