// The folders besides the workspace that pipelines in the app may use.
import { existsSync, readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import type { AllowedFolders } from '@/lib/api/access';
import { invalid } from '@/lib/errors';
import { isInside, realPath, type FileAccess } from './file-access';
import { homePath, workspacePath } from './home';
import { packagePath } from './package-path';
import { replaceFile } from './durable';

const listFile = () => homePath('allowed-folders.json');

export function allowedFolders(): AllowedFolders {
  const fixed = (process.env.MILLRACE_ALLOWED_FOLDERS ?? '').split(path.delimiter).filter(Boolean);
  const listed = existsSync(listFile()) ? (JSON.parse(readFileSync(listFile(), 'utf8')) as string[]) : [];
  return { fixed: fixed.map((folder) => path.resolve(folder)), listed };
}

export function appFileAccess(): FileAccess {
  const { fixed, listed } = allowedFolders();
  return { base: workspacePath(), allowed: [workspacePath(), ...fixed, ...listed] };
}

/** Whether a run or a question is the app's, and not the command line's. */
export function isAppAccess({ base, allowed }: FileAccess): boolean {
  return allowed !== 'anywhere' && realPath(base) === realPath(workspacePath());
}

/** Whoever may write a pipeline must not thereby read the secrets, or change the program. */
export function checkAllowable(folder: string): void {
  const real = realPath(folder);
  const kept = [homePath(), packagePath()].map(realPath).find((own) => isInside(real, own) || isInside(own, real));
  if (kept) throw invalid(`${folder} cannot be an allowed folder, as it overlaps Millrace's own files in ${kept}.`);
}

export function saveAllowedFolders(folders: string[]): void {
  for (const folder of folders) {
    if (!path.isAbsolute(folder) || !statSync(folder, { throwIfNoEntry: false })?.isDirectory())
      throw invalid(`${folder} is not the full path of a folder on the server.`);
    checkAllowable(folder);
  }
  replaceFile(listFile(), JSON.stringify(folders), { sync: true });
}
