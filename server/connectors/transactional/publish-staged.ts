import { createHash } from 'node:crypto';
import { messageOf, MillraceError } from '@/lib/errors';
import type { Attempt, Chunk, LoadContext, PublishResult } from '@/server/connectors/sink';
import { CommitTracker } from './commit-tracker';
import type { Destination, Transaction } from './destination';
import { requireUnchanged, type Intent } from './intent';
import { AlreadyRecorded, loadTables, recordEntry } from './ledger';
import { explainLoss, requireStaged } from './staged-rows';

const RESULT_ENTRY = 'result-';

/** Moves the staged rows into the target, in one transaction that happens once. */
export async function publishStaged<Tx extends Transaction>(
  destination: Destination<Tx>,
  intent: Intent,
  { id, steps, signal, log }: LoadContext,
  chunks: Chunk[],
): Promise<PublishResult> {
  const { name } = destination;
  const { mode, recreate } = intent;
  const { staging, ledger } = loadTables(destination, id);

  async function moveRows(tx: Tx, rows: number): Promise<PublishResult> {
    const target = requireUnchanged(name, intent, await destination.lockTarget(tx, 'publish'));
    if (target && mode === 'ignore') return { skipped: true };
    if (!target || recreate) {
      if (target) await tx.run(`DROP TABLE ${destination.target}`);
      await destination.create(tx, staging, rows);
      return {};
    }
    const emptied = mode === 'overwrite' ? await target.empty() : undefined;
    const filled = await (mode === 'upsert' ? target.merge(staging, rows) : target.insert(staging, rows));
    const unproved = [...new Set([emptied, filled])].filter(Boolean).join(' ');
    return unproved ? { unproved } : {};
  }

  /** The reply to COMMIT may be lost. So the journal gets the result first, under a name that commits with the rows. */
  async function keepResult(tx: Tx, result: PublishResult) {
    if (!result.skipped && !result.unproved) return;
    const entry = RESULT_ENTRY + createHash('sha256').update(JSON.stringify(result)).digest('hex').slice(0, 16);
    await steps.once(entry, async () => result);
    await recordEntry(destination, tx, { ledger, entry });
  }

  async function keptResult(): Promise<PublishResult> {
    const [[entry] = []] = await destination.transaction({ purpose: 'verify', loadId: id, signal }, (tx) =>
      tx.rows(`SELECT entry FROM ${ledger} WHERE entry LIKE '${RESULT_ENTRY}%'`),
    );
    log(`The server had already committed the load of ${name}.`);
    return entry ? steps.once<PublishResult>(entry, async () => ({})) : {};
  }

  function withWayOut(error: unknown): unknown {
    if (mode !== 'append' || !destination.isDuplicateKey(error)) return error;
    const wayOut = `If ${name} has these rows already, set "mode" to upsert or overwrite. If they come twice, remove the duplicates.`;
    return new MillraceError(`${messageOf(error)} ${wayOut}`, { field: 'mode', cause: error });
  }

  async function publish(attempt: Attempt, commit: CommitTracker): Promise<PublishResult> {
    async function work(tx: Tx) {
      await recordEntry(destination, tx, { ledger, entry: 'published' }).catch((error: unknown) => {
        throw explainLoss(destination, error, commit.isInDoubt ? 'unknown' : 'nothing');
      });
      commit.settle(false);
      // A resume may come long after the verification.
      const result = await moveRows(tx, await requireStaged(destination, tx, { staging, chunks }));
      await keepResult(tx, result);
      commit.committing();
      return result;
    }
    try {
      const step = { name: 'publish', ...attempt };
      return await destination.transaction({ purpose: 'publish', loadId: id, step, signal }, work);
    } catch (error) {
      if (!(error instanceof AlreadyRecorded)) throw commit.explain(withWayOut(error), signal);
      commit.settle(true);
      return keptResult();
    }
  }

  let commit: CommitTracker | undefined;
  // Release 0.1.0 recorded no result for this step.
  const result = await steps.once<PublishResult | undefined>('publish', (attempt) =>
    publish(attempt, (commit ??= new CommitTracker(attempt))),
  );
  if (result?.skipped) log(`${name} was created during the load, so nothing is written.`);
  return result ?? {};
}
