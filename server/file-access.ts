import { lstatSync, realpathSync } from 'node:fs';
import path from 'node:path';
import { invalid, MillraceError } from '@/lib/errors';

/** Which files a pipeline's file nodes may reach. */
export type FileAccess = {
  /** Where relative paths start. */
  base: string;
  /** `anywhere` is for the command line, whose user can open those files anyway. */
  allowed: string[] | 'anywhere';
  /** Real paths whose content a run keeps as it replaces them, even if an earlier run wrote it. */
  keepWhenReplaced?: string[];
};

/** The real, absolute form of a path, which need not exist. Refused if it, or a link on the way, leaves the allowed folders. */
export function resolveAllowed(access: FileAccess, given: string): string {
  if (given.includes('\0')) throw invalid('A path cannot hold a NUL character.');
  const real = realPath(path.resolve(access.base, given));
  if (access.allowed === 'anywhere' || access.allowed.some((folder) => isInside(realPath(folder), real))) return real;
  throw new MillraceError(
    `"${given}" is outside the folders that Millrace may use. Upload the file, or have an administrator allow its folder in Settings.`,
  );
}

export function isInside(folder: string, file: string): boolean {
  const relative = path.relative(folder, file);
  return relative.split(path.sep)[0] !== '..' && !path.isAbsolute(relative);
}

export function realPath(file: string): string {
  try {
    return realpathSync(file);
  } catch {
    const real = path.dirname(file) === file ? file : path.join(realPath(path.dirname(file)), path.basename(file));
    // Writing through a dangling link would create its target, wherever that is.
    if (isLink(real)) throw new MillraceError(`"${path.basename(file)}" is a link to something that does not exist.`);
    return real;
  }
}

function isLink(file: string): boolean {
  try {
    return lstatSync(file).isSymbolicLink();
  } catch {
    return false;
  }
}

/** The same limit, as folders that DuckDB may be opened on. */
export function reachableFolders({ base, allowed }: FileAccess): string[] {
  return allowed === 'anywhere' ? [path.parse(path.resolve(base)).root] : allowed.map(realPath);
}
