import { mkdir } from 'node:fs/promises';
import path from 'node:path';
import { MillraceError } from '@/lib/errors';
import { referenceTo, type Output } from '@/lib/pipeline/graph';
import type { QueryOptions } from '@/server/duckdb/duck';
import { isOutOfMemory } from '@/server/duckdb/explain-duck-error';
import { syncFile } from '@/server/durable';
import { inNode, type Workshop } from '@/server/engines/workshop';
import { consumersIn } from '@/server/plan/consumers';
import { FAILED_COLUMN, rowCountProblem } from '@/server/plan/gate';
import { columnsOf, gateOf, inputOf, stepOf, type Plan, type SourceStep } from '@/server/plan/plan';
import { blame } from './blame';
import { composeSelect, feedersOf, streamKey, type Leaves, type Stream } from './compose';
import { findRefusal } from './refusal';
import { RowCounts } from './row-counts';
import { SourceRead, type Batch } from './source-read';
import { storedSelect, storeRows, type StoredRows } from './stored-rows';
import type { StartTally } from './tally';

/** All of a query's input, or one batch of the source that it streams from. */
export type Slice = { name: string; batch?: Batch; from: number; to: number };
export const WHOLE: Slice = { name: 'all', from: 0, to: 1 };

/** Rows by node, as the journal keeps them. */
export type Counts = [node: string, port: Output['port'], rows: number][];

/** Works a phase's streams out in DuckDB. One that several nodes read is stored, and so worked out only once. */
export class Computation {
  private readonly consumers;
  private readonly reads = new Map<string, SourceRead>();

  constructor(
    private readonly workshop: Workshop,
    readonly steps: Plan['steps'],
    private readonly kept: Output[],
    /** By stream key. It starts with what earlier phases have stored. */
    private readonly stored: Map<string, StoredRows>,
    private readonly tally: StartTally,
  ) {
    this.consumers = consumersIn(steps);
  }

  async read(step: SourceStep): Promise<SourceRead> {
    const read = this.reads.get(step.id) ?? (await inNode(step, () => SourceRead.open(this.workshop, step)));
    this.reads.set(step.id, read);
    return read;
  }

  /** The source whose partitions can go through to this stream one batch at a time, if there is one. */
  async streamedSource(stream: Stream): Promise<SourceRead | undefined> {
    const step = stepOf(this.steps, stream.node);
    const [feeder, ...others] = feedersOf(this.steps, stream);
    if (this.isStored(stream) || others.length > 0 || (step.kind === 'transform' && step.flow === 'whole'))
      return undefined;
    if (step.kind !== 'source') return feeder && this.streamedSource(feeder);
    const readers = (['output', 'rejects'] as const).flatMap((port) => this.consumers({ node: step.id, port }));
    return stream.port === 'output' && readers.length === 1 && !this.kept.some(({ node }) => node === step.id)
      ? this.read(step)
      : undefined;
  }

  /** Fetches and stores what the query for a stream will read. */
  async prepare(top: Stream, slice: Slice): Promise<void> {
    const inline = this.inlineStreams(top);
    const sources = inline.map(({ node }) => stepOf(this.steps, node)).filter((step) => step.kind === 'source');
    const fetching: Promise<void>[] = [];
    for (const step of sources) {
      const read = await this.read(step);
      fetching.push(this.workshop.task(step, () => read.ready(slice.batch ?? read.all)));
    }
    for (const feeder of inline.flatMap((stream) => feedersOf(this.steps, stream)))
      if (this.isStored(feeder)) await this.store(feeder);
    await Promise.all(fetching);
  }

  /** A SELECT for a prepared stream that counts nothing. */
  select(top: Stream, slice: Slice): string {
    return composeSelect(this.steps, top, this.leaves(slice));
  }

  /** Hands a prepared stream's SELECT to `use`, which says how many rows it had, and reports progress meanwhile. */
  async execute(
    top: Stream,
    slice: Slice,
    use: (select: string, options: QueryOptions) => Promise<number>,
    frugal = false,
  ): Promise<Counts> {
    const { tracker, live } = this.workshop.run;
    const counts = new RowCounts(this.steps, top, (stream) => this.knownRows(stream, slice), this.tally, live);
    const reported = this.reportedStreams(top);
    const onProgress = (fraction: number) => {
      for (const stream of reported.filter(({ node, port }) => port === 'output' && tracker.stateOf(node) !== 'done')) {
        tracker.count(stream.node, slice.name, counts.soFar(stream, fraction));
        tracker.update(stream.node, { fraction: slice.from + (slice.to - slice.from) * fraction });
      }
    };
    for (const { node } of reported) tracker.start(node);
    try {
      const select = composeSelect(this.steps, top, {
        ...this.leaves(slice),
        wrap: (stream, sql) => counts.wrap(stream, sql),
      });
      const rows = await use(select, { frugal, ...(live && { onProgress }) });
      return reported.map((stream) => [stream.node, stream.port, counts.final(stream, rows)]);
    } catch (error) {
      // A sort takes all the memory that it may before it spills, which can leave none for reading wide rows.
      if (!frugal && isOutOfMemory(error)) return this.execute(top, slice, use, true);
      throw await blame(this.workshop.duck, error, this.steps, this.inlineStreams(top), (stream) =>
        this.select(stream, slice),
      );
    }
  }

  /** Takes in the counts of a query that has finished, in this process or an earlier one. */
  record(top: Stream, slice: Slice, counts: Counts): void {
    const { tracker } = this.workshop.run;
    for (const [node, port, rows] of counts) {
      if (port === 'rejects') tracker.update(node, { rejectedRows: rows });
      else tracker.count(node, slice.name, rows);
      if (port === 'output' && slice.to === 1) tracker.finish(node);
    }
    for (const { node, port } of this.inlineStreams(top)) {
      const read = port === 'output' ? this.reads.get(node) : undefined;
      read?.markScanned(slice.batch ?? read.all);
    }
  }

  async store(stream: Stream): Promise<StoredRows> {
    const known = this.stored.get(streamKey(stream));
    if (known) return known;
    const { workshop } = this;
    const step = stepOf(this.steps, stream.node);
    const { node, port } = stream;
    const columns =
      port === 'judged'
        ? [...columnsOf(this.steps, inputOf(step)), FAILED_COLUMN]
        : columnsOf(this.steps, { node, port });
    const file = path.join(workshop.folderOf(step), `${port}.parquet`);
    await this.prepare(stream, WHOLE);
    if (port === 'judged') workshop.run.tracker.start(node);
    const { counts, ...rows } = await inNode(step, () =>
      workshop.steps(step).once(`store/${port}`, async () => {
        await mkdir(path.dirname(file), { recursive: true });
        let result: StoredRows = { file, columns, rows: 0 };
        const counts = await this.execute(
          stream,
          WHOLE,
          async (select, options) => (result = await storeRows(workshop.duck, select, columns, file, options)).rows,
        );
        await syncFile(file);
        return { ...result, counts };
      }),
    );
    this.record(stream, WHOLE, counts);
    this.stored.set(streamKey(stream), rows);
    if (port === 'judged') await inNode(step, () => this.enforceGate(node, rows));
    return rows;
  }

  /** A row that fails stops the run, unless something reads the rejects. */
  private async enforceGate(node: string, judged: StoredRows): Promise<void> {
    const gate = gateOf(stepOf(this.steps, node));
    const problem = gate && rowCountProblem(gate, judged.rows);
    if (problem) throw new MillraceError(problem);
    const rejects: Output = { node, port: 'rejects' };
    if (!gate || this.consumers(rejects).length > 0 || this.isKept(rejects)) return;
    const refusal = await findRefusal(this.workshop.duck, storedSelect(judged), gate.checks);
    if (refusal) throw refusal;
  }

  private isKept(output: Output): boolean {
    return this.kept.some((each) => referenceTo(each) === referenceTo(output));
  }

  private isStored({ node, port }: Stream): boolean {
    const step = stepOf(this.steps, node);
    if (port === 'judged' || step.kind === 'stored' || this.isKept({ node, port })) return true;
    // Parquet is as quick to read again as a copy of it would be.
    const isParquet =
      step.kind === 'source' &&
      (step.source.fetch !== undefined || this.knownRows({ node, port }, WHOLE) !== undefined);
    return this.consumers({ node, port }).length > 1 && !isParquet;
  }

  /** The streams that one query works out on its way to `top`, each after its feeders. */
  private inlineStreams(top: Stream): Stream[] {
    const found = new Map<string, Stream>();
    const visit = (stream: Stream) => {
      if (found.has(streamKey(stream))) return;
      feedersOf(this.steps, stream)
        .filter((feeder) => !this.isStored(feeder))
        .forEach(visit);
      found.set(streamKey(stream), stream);
    };
    visit(top);
    return [...found.values()];
  }

  /** Sinks, and sources that fetch, report their own rows. */
  private reportedStreams(top: Stream): Output[] {
    return this.inlineStreams(top).flatMap(({ node, port }) => {
      const step = stepOf(this.steps, node);
      const reportsItself =
        port === 'output' && (step.kind === 'sink' || (step.kind === 'source' && step.source.fetch));
      return port === 'judged' || reportsItself ? [] : [{ node, port }];
    });
  }

  private knownRows(stream: Stream, slice: Slice): number | undefined {
    const read = stream.port === 'output' ? this.reads.get(stream.node) : undefined;
    return this.stored.get(streamKey(stream))?.rows ?? read?.rowsIn(slice.batch ?? read.all);
  }

  private leaves(slice: Slice): Leaves {
    return {
      given: (stream) => {
        const rows = this.stored.get(streamKey(stream));
        return rows && storedSelect(rows);
      },
      parts: ({ id }) => {
        const read = this.reads.get(id);
        return read?.parts(slice.batch ?? read.all) ?? [];
      },
    };
  }
}
