import { MillraceError } from '@/lib/errors';

const CAUSES: Record<string, string> = {
  ENOENT: 'it does not exist. Check the path',
  ENOTDIR: 'part of the path is a file, not a folder. Check the path',
  EEXIST: 'part of the path is a file, not a folder. Check the path',
  EISDIR: 'it is a folder. Give the name of a file',
  EACCES: 'permission is denied',
  EPERM: 'permission is denied, or another program has it open',
  EBUSY: 'another program has it open. Close it there',
  EROFS: 'the disk is read-only',
  ENOSPC: 'the disk is full. Free some space',
  EDQUOT: 'the disk quota is used up. Free some space',
  ENAMETOOLONG: 'the name is too long',
  ELOOP: 'its links go round in a circle',
  Z_BUF_ERROR: 'its compressed data is cut short. Get the file again',
  Z_DATA_ERROR: 'its compressed data is damaged. Get the file again',
};

/** Words an error of the operating system or of zlib. Any other error is given back as it is. */
export function fileError(error: unknown, action: 'read' | 'write', name: string): unknown {
  const cause = error instanceof Error && 'code' in error ? CAUSES[String(error.code)] : undefined;
  return cause ? new MillraceError(`Cannot ${action} "${name}": ${cause}.`, { field: 'path', cause: error }) : error;
}
