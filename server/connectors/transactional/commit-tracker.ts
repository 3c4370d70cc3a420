import { kindOf, messageOf, MillraceError } from '@/lib/errors';
import { UnfinishableError, UntouchedError } from '@/server/connectors/load-errors';
import type { Attempt } from '@/server/connectors/sink';

/** Follows one transaction on the target through its attempts, to tell whether a failure has surely changed nothing. */
export class CommitTracker {
  private earlierMayHaveCommitted: boolean;
  private isCommitting = false;

  /** `first` is the first attempt in this process. */
  constructor(first: Attempt) {
    this.earlierMayHaveCommitted = first.repeated;
  }

  get isInDoubt(): boolean {
    return this.earlierMayHaveCommitted || this.isCommitting;
  }

  /** The ledger has shown whether an earlier attempt committed. */
  settle(hasCommitted: boolean): void {
    this.earlierMayHaveCommitted = hasCommitted;
  }

  /** The work is done, and COMMIT comes next. */
  committing(): void {
    this.isCommitting = true;
  }

  /** The error to throw for an attempt that has failed. */
  explain(error: unknown, signal: AbortSignal): unknown {
    // A COMMIT that fails for good was refused. One that may have taken effect fails as `transient`.
    if (this.isCommitting && kindOf(error) === 'transient') this.earlierMayHaveCommitted = true;
    this.isCommitting = false;
    if (signal.aborted || this.isInDoubt || error instanceof UnfinishableError) return error;
    const place = error instanceof MillraceError && error.place;
    return new UntouchedError(messageOf(error), { ...place, kind: kindOf(error), cause: error });
  }
}
