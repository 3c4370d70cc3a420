import fs from 'node:fs';
import path from 'node:path';
import type { Json } from '@/lib/json';
import { syncFolder } from '@/server/durable';
import { parseMovable, stringifyMovable } from '@/server/movable-json';
import { checkStoredFormat } from '@/server/stored-format';

/**
 * Stated in the first line. It covers the names of steps, their results, and the files that those name. A reader of
 * format 1 would resume a phase that is closed, and drop staging tables that hold other writers' rows.
 */
const FORMAT = 2;

type Entry = ({ begun: string } | { done: string; result?: Json } | { forget: string }) & { at?: number };
/** In the order in which they were first recorded. */
export type JournalSteps = Map<string, { done: boolean; result?: Json; begunAt?: number; doneAt?: number }>;

/** The steps so far, for a process that only looks on. */
export function readJournal(file: string): JournalSteps {
  const steps: JournalSteps = new Map();
  for (const line of entriesIn(file)) apply(steps, parseMovable<Entry>(line));
  return steps;
}

export function checkJournalFormat(file: string): void {
  entriesIn(file);
}

function entriesIn(file: string): string[] {
  // A crash can leave half a line. Nothing was done on the strength of it.
  const [header, ...entries] = fs.existsSync(file) ? fs.readFileSync(file, 'utf8').split('\n').slice(0, -1) : [];
  if (header) checkStoredFormat(`The journal ${file}`, (JSON.parse(header) as { format?: unknown }).format, FORMAT);
  return entries;
}

function apply(steps: JournalSteps, entry: Entry): void {
  if ('begun' in entry) steps.set(entry.begun, { done: false, begunAt: entry.at });
  else if ('done' in entry)
    steps.set(entry.done, { ...steps.get(entry.done), done: true, result: entry.result, doneAt: entry.at });
  else for (const step of steps.keys()) if (step.startsWith(entry.forget)) steps.delete(step);
}

/** A run's durable memory: a file of one JSON entry to a line, each on the disk before the run goes on. */
export class Journal {
  readonly steps: JournalSteps;
  private readonly descriptor: number;
  private length: number;

  constructor(file: string) {
    this.steps = readJournal(file);
    this.descriptor = fs.openSync(file, fs.constants.O_RDWR | fs.constants.O_CREAT);
    syncFolder(path.dirname(file));
    this.length = fs.readFileSync(file).lastIndexOf('\n') + 1;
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
    const header = this.length === 0 ? `${JSON.stringify({ format: FORMAT })}\n` : '';
    const line = Buffer.from(`${header}${stringifyMovable({ ...entry, at: Date.now() })}\n`);
    // A crash, or an entry that failed on a full disk, may have left more bytes than this one would cover.
    fs.ftruncateSync(this.descriptor, this.length);
    for (let written = 0; written < line.length;) {
      written += fs.writeSync(this.descriptor, line, written, line.length - written, this.length + written);
    }
    fs.fdatasyncSync(this.descriptor);
    this.length += line.length;
    apply(this.steps, entry);
  }
}
