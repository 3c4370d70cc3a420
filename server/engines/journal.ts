import fs from 'node:fs';
import path from 'node:path';
import type { Json } from '@/lib/json';
import { syncFolder } from '@/server/durable';

type Entry = { begun: string } | { done: string; result?: Json } | { forget: string };

/** A run's durable memory: a file of one JSON entry to a line, each on the disk before the run goes on. */
export class Journal {
  private readonly steps = new Map<string, { done: boolean; result?: Json }>();
  private readonly descriptor: number;
  private length: number;

  constructor(file: string) {
    this.descriptor = fs.openSync(file, fs.constants.O_RDWR | fs.constants.O_CREAT);
    syncFolder(path.dirname(file));
    const bytes = fs.readFileSync(file);
    // A crash can leave half a line. Nothing was done on the strength of it.
    this.length = bytes.lastIndexOf('\n') + 1;
    fs.ftruncateSync(this.descriptor, this.length);
    for (const line of bytes.subarray(0, this.length).toString().split('\n').filter(Boolean))
      this.apply(JSON.parse(line) as Entry);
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
    const line = Buffer.from(`${JSON.stringify(entry)}\n`);
    // By position, so that an entry cut short by a full disk is overwritten by the next.
    for (let written = 0; written < line.length;) {
      written += fs.writeSync(this.descriptor, line, written, line.length - written, this.length + written);
    }
    fs.fdatasyncSync(this.descriptor);
    this.length += line.length;
    this.apply(entry);
  }

  private apply(entry: Entry): void {
    if ('begun' in entry) this.steps.set(entry.begun, { done: false });
    else if ('done' in entry) this.steps.set(entry.done, { done: true, result: entry.result });
    else for (const step of this.steps.keys()) if (step.startsWith(entry.forget)) this.steps.delete(step);
  }
}
