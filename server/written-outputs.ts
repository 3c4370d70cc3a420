// What runs have written, so that a later write can tell Millrace's own output from somebody's file. The records
// are in the home, since other programs read the folders that pipelines write.
import { createHash } from 'node:crypto';
import { mkdirSync, readFileSync } from 'node:fs';
import { replaceFile } from './durable';
import { versionAt } from './file-version';
import { homePath } from './home';
import { stringifyMovable } from './movable-json';

export interface WrittenOutput {
  version: string;
  /** Of a partitioned folder: the version of each file, by its path in the folder. */
  files?: Record<string, string>;
}

/** The record of what is at the target now, if a run wrote it. `location` is where it is, if it has been moved aside. */
export function writtenOutput(target: string, location = target): WrittenOutput | undefined {
  const version = versionAt(location);
  try {
    return (JSON.parse(readFileSync(recordPath(target), 'utf8')) as WrittenOutput[]).find(
      (output) => output.version === version,
    );
  } catch {
    return undefined;
  }
}

/** Comes before the output takes the target's place. The present one stays on record, in case that never happens. */
export function recordOutput(target: string, output: WrittenOutput): void {
  const present = writtenOutput(target);
  mkdirSync(homePath('written'), { recursive: true, mode: 0o700 });
  replaceFile(recordPath(target), JSON.stringify(present ? [output, present] : [output]));
}

function recordPath(target: string): string {
  const name = createHash('sha256')
    .update(stringifyMovable({ path: target }))
    .digest('hex');
  return homePath('written', `${name.slice(0, 32)}.json`);
}
