import type { Load, LoadContext } from '@/server/connectors/sink';
import { CommitTracker } from './commit-tracker';
import type { Destination, Transaction } from './destination';
import { requireUnchanged, type Intent } from './intent';

/** Each chunk goes straight into the target, in a transaction that checks the target and proves the outcome. */
export function directLoad<Tx extends Transaction>(
  destination: Destination<Tx>,
  intent: Intent,
  { id, steps, signal }: LoadContext,
): Load {
  const nothing = () => Promise.resolve();
  const commits = new Map<string, CommitTracker>();
  /** The journal keeps the first note that it is given. */
  const firstNote = (note: string | null) => steps.once('unproved', async () => note);
  return {
    prepare: nothing,
    cut: (select, folder, options) => destination.cut(select, folder, options),
    async send(chunk, attempt) {
      const commit = commits.get(chunk.id) ?? new CommitTracker(attempt);
      commits.set(chunk.id, commit);
      async function copy(tx: Tx) {
        const target = requireUnchanged(destination.name, intent, await destination.lockTarget(tx, 'chunk'));
        const unproved = await target?.copy(chunk, signal);
        commit.committing();
        return unproved;
      }
      const unproved = await destination
        .transaction({ purpose: 'send', loadId: id, step: { name: chunk.id, ...attempt }, signal }, copy)
        .catch((error: unknown) => {
          throw commit.explain(error, signal);
        });
      if (unproved) await firstNote(`Of one chunk: ${unproved}`);
    },
    verify: nothing,
    async publish() {
      const unproved = await firstNote(null);
      return unproved ? { unproved } : {};
    },
  };
}
