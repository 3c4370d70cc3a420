// What a run has put into each target. It is read from the journal alone, so it holds for a run that was killed, too.
import type { Publication, Published } from '@/lib/runs/publication';
import { rowsIn } from '@/server/connectors/rows-in';
import type { Chunk, PublishResult } from '@/server/connectors/sink';
import type { JournalSteps } from './journal';

/** A load's steps, after its node's prefix. */
export const PUBLISH_STEP = 'publish';
export const sendStep = (chunk: Pick<Chunk, 'id'>) => `send/${chunk.id}`;
/** Followed by the name of a step that failed, this records what the failure is known to have left in the target. */
export const FAILED_PREFIX = 'failed/';

type CommittedLoad = { node: string; chunks: Chunk[] };

/** By node. A target that is not listed has been given nothing. */
export function publicationsIn(steps: JournalSteps, onlyPhase?: number): Map<string, Publication> {
  const publications = new Map<string, Publication>();
  const names = [...steps.keys()];
  for (const [index, name] of names.entries()) {
    const phase = /^(\d+)\/#committed$/.exec(name)?.[1];
    if (phase === undefined || (onlyPhase !== undefined && Number(phase) !== onlyPhase)) continue;
    // Chunks that are sent before the commit go to staging. Only those after it go into the target.
    const afterCommit = new Set(names.slice(index));
    for (const { node, chunks } of (steps.get(name)?.result as { loads: CommittedLoad[] }).loads) {
      const prefix = `${phase}/${encodeURIComponent(node)}/`;
      const stepOf = (step: string) => (afterCommit.has(prefix + step) ? steps.get(prefix + step) : undefined);
      publications.set(node, publicationOf(chunks, stepOf));
    }
  }
  return publications;
}

function publicationOf(chunks: Chunk[], stepOf: (name: string) => ReturnType<JournalSteps['get']>): Publication {
  const leftBy = (name: string) => stepOf(FAILED_PREFIX + name)?.result as Published | undefined;
  const publish = stepOf(PUBLISH_STEP);
  if (publish?.done) {
    const { skipped, unproved } = (publish.result ?? {}) as PublishResult;
    if (skipped) return { published: 'nothing', publishedRows: 0 };
    return { published: 'all', publishedRows: rowsIn(chunks), ...(unproved && { unproved }) };
  }

  const sent = chunks.filter((chunk) => stepOf(sendStep(chunk))?.done);
  const publishedRows = rowsIn(sent);
  const left = publish && leftBy(PUBLISH_STEP);
  if (left === 'part' || left === 'unknown') return { published: left, publishedRows };
  if (sent.length > 0) return { published: sent.length === chunks.length ? 'all' : 'part', publishedRows };
  const unanswered = [PUBLISH_STEP, ...chunks.map(sendStep)].some((name) => stepOf(name) && leftBy(name) !== 'nothing');
  return { published: unanswered ? 'unknown' : 'nothing', publishedRows: 0 };
}
