import { messageOf, MillraceError, placed } from '@/lib/errors';
import type { Duck } from '@/server/duckdb/duck';
import { stepOf, type Plan } from '@/server/plan/plan';
import type { Stream } from './compose';
import { isRefusal } from './refusal';

/** A failed run should not spend long on finding out where. */
const SEARCH_MILLISECONDS = 10_000;

/**
 * Places the error of a query that spans several nodes. Sources are asked first; then each stream is run alone, from
 * the top down, until one fails in the same way.
 */
export async function blame(
  duck: Duck,
  error: unknown,
  steps: Plan['steps'],
  streams: Stream[],
  selectOf: (stream: Stream) => string,
): Promise<unknown> {
  if (isRefusal(error) || (error instanceof MillraceError && (error.place.node || error.kind === 'transient')))
    return error;
  for (const step of new Set(streams.map(({ node }) => stepOf(steps, node)))) {
    const explained =
      step.kind === 'source' ? await step.source.explainError?.(error).catch((thrown: unknown) => thrown) : undefined;
    if (explained) return placed(explained, { node: step.id });
  }
  const signal = AbortSignal.timeout(SEARCH_MILLISECONDS);
  const gist = (thrown: unknown) => messageOf(thrown).slice(0, 15);
  for (const stream of streams) {
    try {
      await duck.rows(`SELECT max(hash(result)) FROM (${selectOf(stream)}) AS result`, { signal });
    } catch (thrown) {
      if (gist(thrown) === gist(error)) return placed(error, { node: stream.node });
    }
  }
  return error;
}
