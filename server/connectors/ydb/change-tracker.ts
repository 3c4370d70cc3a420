import { causedBy, kindOf, messageOf } from '@/lib/errors';
import { UnfinishableError, UntouchedError } from '@/server/connectors/load-errors';
import type { Attempt } from '@/server/connectors/sink';
import { isRefusal } from './errors';

/** Knows whether a load's requests can have changed its target, so that a failure can say when none has. */
export class ChangeTracker {
  private mayHaveChanged = false;
  private readonly attempted = new Set<string>();

  constructor(private readonly signal: AbortSignal) {}

  /** Sends a request that changes the target. `changedNothing` tells the errors that come before any change. */
  async request<Result>(
    send: () => Promise<Result>,
    changedNothing: (error: unknown) => boolean = isRefusal,
  ): Promise<Result> {
    try {
      const result = await send();
      this.mayHaveChanged = true;
      return result;
    } catch (error) {
      this.mayHaveChanged ||= !changedNothing(error);
      throw error;
    }
  }

  /** Makes one attempt at a journaled step. Its error is an `UntouchedError` just when that is known to be true. */
  async attempt<Result>(step: string, { repeated }: Attempt, act: () => Promise<Result>): Promise<Result> {
    // What a process that has died did in this step is not known.
    this.mayHaveChanged ||= repeated && !this.attempted.has(step);
    this.attempted.add(step);
    try {
      return await act();
    } catch (error) {
      // A cancel is passed on as it is, which keeps the staged rows for a resume.
      if (this.mayHaveChanged || this.signal.aborted || causedBy(error, UnfinishableError)) throw error;
      throw new UntouchedError(messageOf(error), { kind: kindOf(error), cause: error });
    }
  }
}
