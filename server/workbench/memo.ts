const CAPACITY = 2000;
/** Long enough to spare a dead server a request for each keystroke, and short enough to notice it come back. */
const ERROR_MILLISECONDS = 2000;

/** Remembers results by key for a while, and drops the ones used least lately. */
export class Memo {
  private readonly entries = new Map<string, { result: Promise<unknown>; expires: number }>();

  get<Result>(parts: unknown[], milliseconds: number, work: () => Promise<Result>): Promise<Result> {
    const key = JSON.stringify(parts);
    let entry = this.entries.get(key);
    if (!entry || entry.expires <= Date.now()) {
      const fresh = { result: work(), expires: Infinity };
      const keepFor = (time: number) => () => (fresh.expires = Date.now() + time);
      fresh.result.then(keepFor(milliseconds), keepFor(Math.min(milliseconds, ERROR_MILLISECONDS)));
      entry = fresh;
    }
    this.entries.delete(key);
    this.entries.set(key, entry);
    const [oldest] = this.entries.keys();
    if (this.entries.size > CAPACITY && oldest) this.entries.delete(oldest);
    return entry.result as Promise<Result>;
  }
}
