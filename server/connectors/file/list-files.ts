import { existsSync, readdirSync, statSync, type BigIntStats } from 'node:fs';
import path from 'node:path';
import picomatch from 'picomatch';
import { MillraceError } from '@/lib/errors';
import { formatByName } from '@/lib/nodes/file-fields';
import { MAX_FILES } from '@/lib/file-limits';
import { formatCount } from '@/lib/format';
import { didYouMean } from '@/lib/near-match';
import { ReopenError } from '@/server/connectors/reopen-error';
import { resolveAllowed, type FileAccess } from '@/server/file-access';
import { stampOf } from './source-versions';

export type InputFile = {
  /** Real, absolute and allowed. */
  path: string;
  /** As the user would write it. */
  name: string;
  bytes: number;
  modified: number;
  /** The values of the `key=value` folders between the path that was given and the file. */
  folders: [key: string, value: string | null][];
  /** Differs after any change to the file. */
  stamp: string;
};

export type NamedFile = Pick<InputFile, 'path' | 'name'>;

export interface Listing {
  files: InputFile[];
  /** Files in a folder that are not data. */
  ignored: string[];
}

/** Hive's name for the folder of the rows that have no value. */
export const NULL_FOLDER = '__HIVE_DEFAULT_PARTITION__';

/** Bookkeeping such as _SUCCESS and .DS_Store, and the lock file of an open workbook. */
const HIDDEN = /^(\.|_(?!.*=)|~\$)/;

const byName = new Intl.Collator('en', { numeric: true }).compare;

/** The files that a path names, in the order of their names. A file of that very name wins over a glob. */
export function listFiles(access: FileAccess, given: string, anyExtension: boolean): Listing {
  const literal = resolveAllowed(access, given);
  if (existsSync(literal)) {
    const stats = statSync(literal, { bigint: true });
    if (stats.isFile()) return { files: [inputFile(literal, given, stats, '')], ignored: [] };
    if (!stats.isDirectory()) throw refusal(`"${given}" is not an ordinary file. Save its data to a file first.`);
    const found = walk(access, given, { matches: () => true, enters: () => true, hidden: false });
    const isData = (file: InputFile) => anyExtension || formatByName(file.name) !== undefined;
    const files = found.filter(isData);
    if (files.length === 0)
      throw refusal(`The folder "${given}" has no CSV, JSON, Parquet or Excel files. For other names, set "format".`);
    return { files, ignored: found.filter((file) => !isData(file)).map((file) => file.name) };
  }

  const { base, glob, isGlob } = picomatch.scan(given.split(path.sep).join('/'), { nonegate: true });
  if (!isGlob) {
    const folder = path.dirname(literal);
    const siblings = existsSync(folder) && statSync(folder).isDirectory() ? readdirSync(folder) : [];
    const hint = didYouMean(path.basename(literal), siblings) || ' Check the path.';
    throw refusal(`The file "${given}" does not exist.${hint}`);
  }

  const files = existsSync(resolveAllowed(access, base)) ? walk(access, base, globFilter(glob)) : [];
  if (files.length === 0) throw refusal(`No file matches "${given}". Check the path.`);
  return { files, ignored: [] };
}

/** Tests on paths below a folder. What fails both is not looked at, so a stray link does no harm. */
interface Filter {
  matches(file: string): boolean;
  enters(folder: string): boolean;
  hidden: boolean;
}

function globFilter(glob: string): Filter {
  // Brackets are common in the names of files, as in "report (1).csv".
  const matcher = (pattern: string) => picomatch(pattern.replace(/[()]/g, '\\$&'), { dot: true, nonegate: true });
  const folders = glob.split('/').slice(0, -1);
  const levels = folders.map((_, index) => matcher(folders.slice(0, index + 1).join('/')));
  const anyDepth = /\*\*|\{[^}]*\//.test(glob);
  return {
    matches: matcher(glob),
    enters: (folder) => anyDepth || levels.some((level) => level(folder)),
    hidden: /(^|\/)[._]/.test(glob),
  };
}

function walk(access: FileAccess, base: string, { matches, enters, hidden }: Filter): InputFile[] {
  const files: InputFile[] = [];
  const visit = (folder: string, relative: string, ancestors: string[]) => {
    const inode = inodeOf(folder);
    for (const entry of readdirSync(folder, { withFileTypes: true }).sort((a, b) => byName(a.name, b.name))) {
      if (!hidden && HIDDEN.test(entry.name)) continue;
      const inner = path.posix.join(relative, entry.name);
      const mayDescend = !entry.isFile() && enters(inner);
      if (!mayDescend && !matches(inner)) continue;
      const name = path.join(base, inner);
      const real = entry.isSymbolicLink() ? resolveAllowed(access, name) : path.join(folder, entry.name);
      const stats = statSync(real, { bigint: true });
      if (stats.isDirectory() && mayDescend && !ancestors.includes(real)) visit(real, inner, [...ancestors, real]);
      else if (stats.isFile() && matches(inner)) files.push(inputFile(real, name, stats, relative));
      if (files.length > MAX_FILES)
        throw refusal(`"${base}" has more than ${formatCount(MAX_FILES)} files. Read fewer at a time, with a glob.`);
    }
    // The names would be those of the old folder, and the files those of the new one.
    if (inodeOf(folder) !== inode)
      throw new ReopenError(`"${path.join(base, relative)}" was replaced while it was being read.`);
  };
  const root = resolveAllowed(access, base);
  visit(root, '', [root]);
  return files;
}

function inodeOf(folder: string): bigint {
  return statSync(folder, { bigint: true }).ino;
}

function inputFile(real: string, name: string, stats: BigIntStats, folder: string): InputFile {
  const folders = folder.split('/').flatMap((segment): InputFile['folders'] => {
    const [, key, value] = /^([^=]+)=(.*)$/s.exec(segment) ?? [];
    return key && value !== undefined ? [[unescape(key), value === NULL_FOLDER ? null : unescape(value)]] : [];
  });
  // The same number as the `mtimeMs` of plain stats, which stored positions and fingerprints hold.
  const modified = Number(stats.mtimeNs / 1_000_000_000n) * 1000 + Number(stats.mtimeNs % 1_000_000_000n) / 1e6;
  return { path: real, name, bytes: Number(stats.size), modified, folders, stamp: stampOf(stats) };
}

function unescape(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    // A percent sign that escapes nothing, in a folder that a person named.
    return segment;
  }
}

function refusal(message: string): MillraceError {
  return new MillraceError(message, { field: 'path' });
}
