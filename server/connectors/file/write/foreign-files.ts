// What a partitioned folder holds besides the files that Millrace wrote there.
import { closeSync, fstatSync, openSync, readdirSync, readSync } from 'node:fs';
import path from 'node:path';
import { versionAt } from '@/server/file-version';
import { writtenOutput } from '@/server/written-outputs';

/** `relative` is its path in the folder. A marker is a file that readers of folders skip, such as _SUCCESS. */
export type ForeignFile = { relative: string; kind: 'marker' | 'edited' | 'other' };

const PART = /^part-0\.(parquet|xlsx|(csv|tsv|jsonl?)(\.gz)?)$/;
/** Only a few bytes for each column follow the writer's name in a Parquet footer. */
const FOOTER_END_BYTES = 64 * 1024;

export function isMarker(name: string): boolean {
  return name.startsWith('.') || name === '_SUCCESS';
}

/** `folder` is where the target's content is, if it has been moved aside. */
export function foreignFiles(target: string, folder = target): ForeignFile[] {
  const { files, others } = contentsOf(folder);
  const recorded = writtenOutput(target, folder)?.files;
  const own = new Set(
    recorded ? files.filter((file) => recorded[file] === versionAt(path.join(folder, file))) : likeOwn(folder, files),
  );
  const kindOf = (file: string): ForeignFile['kind'] =>
    isMarker(path.basename(file)) ? 'marker' : recorded && Object.hasOwn(recorded, file) ? 'edited' : 'other';
  return [
    ...files.filter((file) => !own.has(file)).map((relative) => ({ relative, kind: kindOf(relative) })),
    ...others.map((relative): ForeignFile => ({ relative, kind: 'other' })),
  ];
}

/** Why the folder cannot be replaced, as a clause. Markers do not count: they are moved into the new folder. */
export function obstacleIn(folder: string): string | undefined {
  const found = foreignFiles(folder).find(({ kind }) => kind !== 'marker');
  if (!found) return undefined;
  const what =
    found.kind === 'edited' ? 'has been changed since Millrace wrote it' : 'is not a partition that Millrace wrote';
  return `it holds "${found.relative}", which ${what} and would be lost`;
}

/** The files in `key=value` folders at any depth, and the `others`: links, and folders with any other name. */
function contentsOf(root: string): { files: string[]; others: string[] } {
  const [files, others, folders]: [string[], string[], string[]] = [[], [], ['']];
  for (const folder of folders)
    for (const entry of readdirSync(path.join(root, folder), { withFileTypes: true })) {
      const list = entry.isFile() ? files : entry.isDirectory() && /^[^.=].*=/.test(entry.name) ? folders : others;
      list.push(path.join(folder, entry.name));
    }
  return { files, others };
}

/**
 * For a folder that is not on record, as release 0.1.0 or another home wrote it. One write makes a part-0 file for
 * each partition, all of one format and under the same keys.
 */
function likeOwn(folder: string, files: string[]): string[] {
  const layouts = new Map<string, string[]>();
  for (const file of files.filter((each) => PART.test(path.basename(each)))) {
    if (file.endsWith('.parquet') && !isByDuckDb(path.join(folder, file))) continue;
    const layout = file
      .split(path.sep)
      .map((name) => name.replace(/=.*/s, '='))
      .join('/');
    const alike = layouts.get(layout) ?? [];
    alike.push(file);
    layouts.set(layout, alike);
  }
  return [...layouts.values()].sort((a, b) => b.length - a.length)[0] ?? [];
}

/** PyArrow and Dask name their files part-0.parquet too. */
function isByDuckDb(file: string): boolean {
  const descriptor = openSync(file, 'r');
  try {
    const { size } = fstatSync(descriptor);
    const end = Buffer.alloc(Math.min(size, FOOTER_END_BYTES));
    readSync(descriptor, end, 0, end.length, size - end.length);
    return end.includes('DuckDB version');
  } finally {
    closeSync(descriptor);
  }
}
