// A source whose partitions share no snapshot is looked at before and after the read. If it has changed in between,
// the rows may be of two versions, and the phase starts over.
import type { Json } from '@/lib/json';
import { ReopenError } from '@/server/connectors/reopen-error';
import type { SourceStep } from '@/server/plan/plan';
import { inNode, type Workshop } from './workshop';

/** Comes before the source is split. */
export async function recordVersion(workshop: Workshop, step: SourceStep): Promise<void> {
  const { versions } = step.source;
  if (versions) await inNode(step, () => workshop.steps(step).once('version', () => versions.current(workshop.signal)));
}

/** Comes once all of the source has been read. What happens to it afterwards no longer matters, even to a resume. */
export async function confirmVersion(workshop: Workshop, step: SourceStep): Promise<void> {
  if (!step.source.versions) return;
  await inNode(step, () => workshop.steps(step).do('unchanged', () => refuseChange(workshop, step, workshop.signal)));
}

/** Throws a `ReopenError` if a source that is still being read has changed. */
export async function refuseChange(workshop: Workshop, step: SourceStep, signal: AbortSignal): Promise<void> {
  const { journal } = workshop.run;
  const prefix = workshop.prefixOf(step);
  if (!journal.isDone(`${prefix}version`) || journal.isDone(`${prefix}unchanged`)) return;
  // A cluster's partitions are not journaled.
  const isSplit = journal.result<unknown[]>(`${prefix}split`)?.length !== 1;
  const change = await step.source.versions?.changeSince(journal.result<Json>(`${prefix}version`) ?? null, {
    isSplit,
    signal,
  });
  if (change) throw new ReopenError(`${change} while it was being read.`, step.source.versions?.advice);
}
