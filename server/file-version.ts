import { statSync, type Stats } from 'node:fs';

/** Tells one content of a file from another. It stays the same when the file is renamed, or copied with its times. */
export function fileVersion({ size, mtimeMs }: Stats): string {
  return `${size}-${Math.round(mtimeMs)}`;
}

/** The same for a file. A folder has its inode and time of creation instead, which last while its files change. */
export function versionAt(location: string): string | undefined {
  const stats = statSync(location, { throwIfNoEntry: false });
  return stats && (stats.isDirectory() ? `folder-${stats.ino}-${stats.birthtimeMs}` : fileVersion(stats));
}
