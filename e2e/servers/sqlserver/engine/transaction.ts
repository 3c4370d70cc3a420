// Changes are made in place and undone on rollback. Locks keep others from seeing them meanwhile.
import { raise } from '../sql-error';
import { nextId } from './table';

/** Inserters share a table. A read holds nothing, as a statement is never interrupted, but it waits for writers. */
export type LockMode = 'read' | 'dirty read' | 'insert' | 'exclusive';

/** The statement is to be undone, and tried again when the holder has ended. */
export class Blocked extends Error {
  constructor(readonly holder: Transaction) {
    super('Blocked');
  }
}

const open = new Set<Transaction>();

export class Transaction {
  readonly id = nextId();
  readonly undo: (() => unknown)[] = [];
  /** The rows that it has added. */
  readonly added = new WeakSet<object>();
  private readonly locks = new Map<string, LockMode>();
  private readonly waiters: (() => void)[] = [];
  private waitsFor?: Transaction;

  /** Locks mean something only within one `server`. */
  constructor(private readonly server: object) {
    open.add(this);
  }

  private others(): Transaction[] {
    return [...open].filter((other) => other !== this && other.server === this.server);
  }

  lock(resource: string, mode: LockMode): void {
    for (const other of this.others()) {
      const held = other.locks.get(resource);
      if (held === 'exclusive' || (held && (mode === 'read' || mode === 'exclusive'))) throw new Blocked(other);
    }
    if (mode === 'exclusive' || (mode === 'insert' && !this.locks.has(resource))) this.locks.set(resource, mode);
  }

  /** A key that an open transaction has added is neither taken nor free yet. */
  lockRow(row: object): void {
    const holder = this.others().find((other) => other.added.has(row));
    if (holder) throw new Blocked(holder);
  }

  /** `timeout` is in milliseconds, and negative for none. */
  async waitFor(holder: Transaction, timeout: number): Promise<void> {
    for (let next: Transaction | undefined = holder; next; next = next.waitsFor)
      if (next === this)
        raise(
          1205,
          'Transaction was deadlocked on lock resources with another process and has been chosen as the deadlock victim. Rerun the transaction.',
        );
    this.waitsFor = holder;
    let timer: NodeJS.Timeout | undefined;
    const isLate = await new Promise<boolean>((resume) => {
      for (const { waiters } of [holder, this]) waiters.push(() => resume(false));
      if (timeout >= 0) timer = setTimeout(() => resume(true), timeout);
    });
    clearTimeout(timer);
    this.waitsFor = undefined;
    if (isLate) raise(1222, 'Lock request time out period exceeded.');
  }

  undoTo(mark: number): void {
    while (this.undo.length > mark) this.undo.pop()?.();
  }

  end(): void {
    open.delete(this);
    for (const resume of this.waiters.splice(0)) resume();
  }
}
