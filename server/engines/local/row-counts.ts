import { stepOf, type Plan } from '@/server/plan/plan';
import { feedersOf, streamKey, type Stream } from './compose';
import type { StartTally, Tally } from './tally';

/** Counts the rows of every stream in one query, with as few tallies as that takes. */
export class RowCounts {
  private readonly tallies = new Map<string, Tally>();

  constructor(
    private readonly steps: Plan['steps'],
    private readonly top: Stream,
    /** The rows of a stream that are known before the query runs. */
    private readonly known: (stream: Stream) => number | undefined,
    private readonly tally: StartTally,
    private readonly live: boolean,
  ) {}

  /** For `composeSelect`. */
  wrap(stream: Stream, select: string): string {
    const key = streamKey(stream);
    const givenByResult = !this.live && key === streamKey(this.headOf(this.top));
    if (givenByResult || key !== streamKey(this.headOf(stream)) || this.known(stream) !== undefined) return select;
    const tally = this.tally(stream, select);
    this.tallies.set(key, tally);
    return tally.select;
  }

  /** While the query runs. Rows that are known in advance are not tallied, so they go by how far DuckDB says it is. */
  soFar(stream: Stream, fraction: number): number {
    const head = this.headOf(stream);
    return this.tallies.get(streamKey(head))?.rows() ?? Math.floor((this.known(head) ?? 0) * fraction);
  }

  /** Once the query has given this many rows. */
  final(stream: Stream, result: number): number {
    return streamKey(this.headOf(stream)) === streamKey(this.headOf(this.top)) ? result : this.soFar(stream, 1);
  }

  /** The furthest stream upstream that has just as many rows. */
  private headOf(stream: Stream): Stream {
    const step = stepOf(this.steps, stream.node);
    const [feeder, ...others] = feedersOf(this.steps, stream);
    if (!feeder || others.length > 0 || this.known(stream) !== undefined) return stream;
    const keepsCount =
      stream.port === 'judged' ||
      (feeder.port !== 'judged' && (step.kind !== 'transform' || step.flow === 'same-rows'));
    return keepsCount ? this.headOf(feeder) : stream;
  }
}
