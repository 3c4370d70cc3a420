import { onTestFinished, vi } from 'vitest';
import { MillraceError } from '@/lib/errors';
import type { Steps } from '@/server/connectors/sink';
import { Workshop } from '@/server/engines/workshop';

/** Matches the first step that a load takes once it has begun to publish. */
export const PUBLISHING = /^publishing /;

/**
 * Has a run in this process wait for `act`, once, before the first step whose name matches. The name is that in the
 * journal less the node's prefix, such as `send/0-1`. `happened` says whether there was such a step.
 */
export function beforeStep(step: RegExp, act: () => unknown): { happened: boolean } {
  const state = { happened: false };
  const { steps } = Workshop.prototype;
  const spy = vi.spyOn(Workshop.prototype, 'steps').mockImplementation(function (this: Workshop, node, part = '') {
    const real = steps.call(this, node, part);
    const wait = async (name: string) => {
      const isPublishing = this.run.journal.isBegun(`${this.prefixOf(node)}publish`);
      if (state.happened || !step.test(`${isPublishing ? 'publishing ' : ''}${part}${name}`)) return;
      state.happened = true;
      spy.mockRestore();
      await act();
    };
    return {
      retry: real.retry,
      once: (name, work) => wait(name).then(() => real.once(name, work)),
      do: (name, work) => wait(name).then(() => real.do(name, work)),
    } satisfies Steps;
  });
  onTestFinished(() => spy.mockRestore());
  return state;
}

/** Ends the run there by a fault that may pass. Like a kill, that leaves it resumable, and it needs no process. */
export function interruptAt(step: RegExp): { happened: boolean } {
  return beforeStep(step, () => {
    throw new MillraceError('Interrupted.', { kind: 'transient' });
  });
}
