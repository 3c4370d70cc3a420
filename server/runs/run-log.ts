import { appendFileSync, existsSync, readFileSync } from 'node:fs';
import type { LogEntry } from '@/lib/runs/progress';
import type { Run } from '@/server/engines/run';
import { runPath, unlessDiskIsFull } from './run-folder';

export function appendLog(id: string, entry: LogEntry): void {
  appendFileSync(runPath(id, 'log.jsonl'), `${JSON.stringify(entry)}\n`);
}

/** The entries from a byte offset on, and the offset to ask for next time. */
export function readLog(id: string, offset = 0): { entries: LogEntry[]; offset: number } {
  const file = runPath(id, 'log.jsonl');
  const bytes = existsSync(file) ? readFileSync(file).subarray(offset) : Buffer.alloc(0);
  const whole = bytes.subarray(0, bytes.lastIndexOf('\n') + 1);
  const entries = whole
    .toString()
    .split('\n')
    .flatMap((line) => {
      try {
        return [JSON.parse(line) as LogEntry];
      } catch {
        // The empty last line, or one that a crash cut short.
        return [];
      }
    });
  return { entries, offset: offset + whole.length };
}

/** What a run logs through. */
export function logger(id: string, redact: (text: string) => string, onLog?: (entry: LogEntry) => void): Run['log'] {
  return (draft) => {
    const entry = { at: Date.now(), ...draft, message: redact(draft.message) };
    onLog?.(entry);
    unlessDiskIsFull(() => appendLog(id, entry));
  };
}
