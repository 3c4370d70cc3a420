import { MillraceError } from '@/lib/errors';
import type { FileStamp } from '@/server/connectors/connector';
import type { FilesPosition } from './positions';

/** The files that are still to be loaded. `changed` says what becomes of a loaded one that is no longer the same. */
export function newFiles(files: FileStamp[], loaded: FilesPosition, changed: unknown): FilesPosition {
  const stamps = new Map(loaded.map(([name, ...stamp]) => [name, stamp]));
  return files.flatMap(({ name, bytes, modified }): FilesPosition => {
    const before = stamps.get(name);
    if (before === undefined) return [[name, bytes, modified]];
    if ((before[0] === bytes && isSameTime(before[1], modified)) || changed === 'skip') return [];
    if (changed === 'read') return [[name, bytes, modified]];
    throw new MillraceError(
      `"${name}" has changed since it was loaded. Reading it again could double rows, and leaving it out could lose ` +
        'some. Choose with "changedFiles", or use a cursor column for a file that grows.',
      { field: 'changedFiles' },
    );
  });
}

/** The name of a picked file that is gone, or is no longer as it was when it was picked. */
export function staleStamp(picked: FilesPosition, files: FileStamp[]): string | undefined {
  const byName = new Map(files.map((file) => [file.name, file]));
  return picked.find(([name, bytes, modified]) => {
    const file = byName.get(name);
    return file?.bytes !== bytes || !isSameTime(modified, file.modified);
  })?.[0];
}

/** A copy keeps a file's time only to the millisecond, and an archive often only to the second. */
function isSameTime(loaded: number, now: number): boolean {
  return Math.abs(now - loaded) < 1 || now === Math.floor(loaded / 1000) * 1000;
}

export function withFiles(loaded: FilesPosition, added: FilesPosition): FilesPosition {
  return [...new Map([...loaded, ...added].map((stamp) => [stamp[0], stamp])).values()];
}
