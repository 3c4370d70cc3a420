// That a run is superseded is found out by other processes than its own, so it is kept in a file apart from its progress.
import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import type { Supersession } from '@/lib/runs/progress';
import { replaceFile } from '@/server/durable';

/** `accepted`: the runs in spite of which somebody has chosen to resume it. */
type Mark = Partial<Supersession> & { accepted: string[] };

const markIn = (folder: string) => path.join(folder, 'superseded.json');

export function readMark(folder: string): Mark {
  return existsSync(markIn(folder)) ? (JSON.parse(readFileSync(markIn(folder), 'utf8')) as Mark) : { accepted: [] };
}

export function writeMark(folder: string, mark: Mark): void {
  replaceFile(markIn(folder), JSON.stringify(mark), { sync: true });
}
