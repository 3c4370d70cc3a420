import fs from 'node:fs';
import path from 'node:path';
import type { Json } from '@/lib/json';
import { syncFolder } from '@/server/durable';

type Entry = ({ begun: string } | { done: string; result?: Json } | { forget: string }) & { at?: number };
type Steps = Map<string, { done: boolean; result?: Json; begunAt?: number; doneAt?: number }>;

/** The steps so far, for a process that only looks on. */
export function readJournal(file: string): Steps {
  const steps: Steps = new Map();
  const lines = fs.existsSync(file) ? fs.readFileSync(file, 'utf8').split('\n') : [];
  // A crash can leave half a line. Nothing was done on the strength of it.
  for (const line of lines.slice(0, -1)) apply(steps, JSON.parse(line) as Entry);
  return steps;
}

function apply(steps: Steps, entry: Entry): void {
  if ('begun' in entry) steps.set(entry.begun, { done: false, begunAt: entry.at });
  else if ('done' in entry)
    steps.set(entry.done, { ...steps.get(entry.done), done: true, result: entry.result, doneAt: entry.at });
  else for (const step of steps.keys()) if (step.startsWith(entry.forget)) steps.delete(step);
}

/** A run's durable memory: a file of one JSON entry to a line, each on the disk before the run goes on. */
export class Journal {
  private readonly steps: Steps;
  private readonly descriptor: number;
  private length: number;

  constructor(file: string) {
    this.descriptor = fs.openSync(file, fs.constants.O_RDWR | fs.constants.O_CREAT);
    syncFolder(path.dirname(file));
    this.steps = readJournal(file);
    this.length = fs.readFileSync(file).lastIndexOf('\n') + 1;
    fs.ftruncateSync(this.descriptor, this.length);
  }

  isBegun(step: string): boolean {
    return this.steps.has(step);
  }

  isDone(step: string): boolean {
    return this.steps.get(step)?.done ?? false;
  }

  /** What `finish` recorded. The caller knows its shape from the step's name. */
  result<Result>(step: string): Result | undefined {
    return this.steps.get(step)?.result as Result | undefined;
  }

  /** The names of the finished steps. */
  finished(): string[] {
    return [...this.steps.keys()].filter((step) => this.isDone(step));
  }

  begin(step: string): void {
    if (!this.isBegun(step)) this.append({ begun: step });
  }

  finish(step: string, result?: Json): void {
    this.append({ done: step, result });
  }

  /** Makes every step whose name starts with `prefix` as if it had never begun. */
  forget(prefix: string): void {
    this.append({ forget: prefix });
  }

  close(): void {
    fs.closeSync(this.descriptor);
  }

  private append(entry: Entry): void {
    const line = Buffer.from(`${JSON.stringify({ ...entry, at: Date.now() })}\n`);
    // By position, so that an entry cut short by a full disk is overwritten by the next.
    for (let written = 0; written < line.length;) {
      written += fs.writeSync(this.descriptor, line, written, line.length - written, this.length + written);
    }
    fs.fdatasyncSync(this.descriptor);
    this.length += line.length;
    apply(this.steps, entry);
  }
}
