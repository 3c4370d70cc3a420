import pRetry from 'p-retry';
import { kindOf, messageOf } from '@/lib/errors';
import { formatDuration } from '@/lib/format';
import type { Json } from '@/lib/json';
import type { RetryPolicy } from '@/lib/nodes/database-fields';
import type { Attempt, Steps } from '@/server/connectors/sink';
import type { Journal } from './journal';

export interface StepOptions {
  journal: Journal;
  /** Put before each step's name. */
  prefix: string;
  policy: RetryPolicy;
  signal: AbortSignal;
  warn(message: string): void;
}

export function journaledSteps({ journal, prefix, policy, signal, warn }: StepOptions): Steps {
  const firstPause = policy.initialBackoff * 1000;

  function retry<Result>(act: (attempt: Attempt) => Promise<Result>): Promise<Result> {
    return pRetry((number) => act({ repeated: number > 1 }), {
      retries: policy.maxRetries,
      minTimeout: firstPause,
      signal,
      shouldRetry({ error, attemptNumber, retriesLeft }) {
        const pause = firstPause * 2 ** (attemptNumber - 1);
        const pausedInAll = 2 * pause - firstPause;
        if (
          kindOf(error) !== 'transient' ||
          retriesLeft === 0 ||
          signal.aborted ||
          pausedInAll > policy.maxCumulativeBackoff * 1000
        )
          return false;
        warn(
          `${messageOf(error)} Trying again in ${formatDuration(pause)} (${attemptNumber} of ${policy.maxRetries}).`,
        );
        return true;
      },
    });
  }

  async function once<Result extends Json | undefined>(
    name: string,
    act: (attempt: Attempt) => Promise<Result>,
  ): Promise<Result> {
    const step = prefix + name;
    if (journal.isDone(step)) return journal.result<Result>(step) as Result;
    signal.throwIfAborted();
    const begunBefore = journal.isBegun(step);
    journal.begin(step);
    const result = await retry(({ repeated }) => act({ repeated: repeated || begunBefore }));
    journal.finish(step, result);
    return result;
  }

  return { retry, once, do: (name, act) => once<undefined>(name, (attempt) => act(attempt).then(() => undefined)) };
}
