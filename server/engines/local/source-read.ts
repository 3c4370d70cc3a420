import { mkdir, rm } from 'node:fs/promises';
import path from 'node:path';
import pLimit from 'p-limit';
import { countOf } from '@/lib/format';
import type { Part, Partition } from '@/server/connectors/source';
import { parquetRows } from '@/server/duckdb/read-parquet';
import { syncFile } from '@/server/durable';
import { confirmVersion } from '@/server/engines/source-version';
import type { Workshop } from '@/server/engines/workshop';
import { describeScan } from '@/server/plan/pushdown/describe-scan';
import type { SourceStep } from '@/server/plan/plan';

/** Small partitions are gathered into batches of about this many rows, as each batch costs a query and an insert. */
const BATCH_ROWS = 1_000_000;

/** Some of a source's partitions, by index, that go through the pipeline together. */
export type Batch = number[];

/** One source's partitions: cut once, fetched side by side, and each fetched only once across resumes. */
export class SourceRead {
  /** Its partitions may go into a Parquet file as they are. */
  forFile = false;
  private readonly fetches = new Map<number, Promise<void>>();
  private readonly fetched = new Map<number, number>();
  private readonly concurrency: number;
  private readonly limit;
  private readonly scanned = new Set<number>();

  private constructor(
    private readonly workshop: Workshop,
    readonly step: SourceStep,
    private readonly partitions: Partition[],
  ) {
    this.concurrency = Number(step.settings.concurrency ?? 1);
    this.limit = pLimit(this.concurrency);
    this.report();
  }

  static async open(workshop: Workshop, step: SourceStep): Promise<SourceRead> {
    const partitions = await workshop.steps(step).once('split', async () => {
      const split = await step.source.split(step.scan, workshop.signal);
      const pushed = step.source.dialect ? describeScan(step) : [];
      for (const message of [
        `Reading ${countOf(split.length, 'partition')}.`,
        ...pushed.map((what) => `Pushed down. ${what}`),
      ]) {
        workshop.run.log({ level: 'info', node: step.id, message });
      }
      return split;
    });
    return new SourceRead(workshop, step, partitions);
  }

  get all(): Batch {
    return [...this.partitions.keys()];
  }

  batches(): Batch[] {
    const batches: Batch[] = [];
    let rows = Infinity;
    for (const [index, partition] of this.partitions.entries()) {
      const size = partition.rows ?? BATCH_ROWS;
      if (rows + size > BATCH_ROWS) {
        batches.push([]);
        rows = 0;
      }
      rows += size;
      batches.at(-1)?.push(index);
    }
    return batches;
  }

  parts(batch: Batch): Part[] {
    return batch.flatMap((index) => {
      const partition = this.partitions[index];
      return partition
        ? [{ partition, file: path.join(this.workshop.folderOf(this.step), `partition-${index}.parquet`) }]
        : [];
    });
  }

  /** Waits until the batch can be selected from, and starts on the partitions that follow it. */
  async ready(batch: Batch): Promise<void> {
    this.workshop.run.tracker.start(this.step.id);
    if (!this.step.source.fetch) return;
    const own = batch.map((index) => this.fetch(index));
    const next = Math.max(...batch.slice(-1)) + 1;
    for (const index of this.all.slice(next, next + this.concurrency)) void this.fetch(index);
    await Promise.all(own);
  }

  /** The rows in a batch that is ready, where they are known without reading it. */
  rowsIn(batch: Batch): number | undefined {
    const counts = batch.map((index) =>
      this.step.source.fetch ? this.fetched.get(index) : this.partitions[index]?.rows,
    );
    return counts.every((count) => count !== undefined) ? counts.reduce((sum, count) => sum + count, 0) : undefined;
  }

  /** How much of the source lies in the partitions before this index. */
  shareBefore(index: number): number {
    return this.share(this.all.slice(0, index));
  }

  /** For a source that DuckDB reads where it lies: a query has been through the batch. */
  markScanned(batch: Batch): void {
    if (this.step.source.fetch) return;
    for (const index of batch) this.scanned.add(index);
    this.report();
  }

  async release(batch: Batch): Promise<void> {
    if (this.step.source.fetch) await Promise.all(this.parts(batch).map(({ file }) => rm(file, { force: true })));
  }

  private share(indexes: Batch): number {
    const weight = (some: Batch) => some.reduce((sum, index) => sum + (this.partitions[index]?.rows || 1), 0);
    return weight(indexes) / weight(this.all);
  }

  private fetch(index: number): Promise<void> {
    const { workshop, step } = this;
    const { tracker } = workshop.run;
    const [part] = this.parts([index]);
    const fetch = async () => {
      if (!part) return;
      const onRows = (rows: number) => tracker.count(step.id, String(index), rows);
      const rows = await workshop.steps(step).once(`read/${index}`, async () => {
        await mkdir(path.dirname(part.file), { recursive: true });
        await step.source.fetch?.(step.scan, part, { signal: workshop.signal, onRows, forFile: this.forFile });
        await syncFile(part.file);
        return parquetRows(workshop.duck, part.file);
      });
      onRows(rows);
      this.fetched.set(index, rows);
      if (this.fetched.size === this.partitions.length) {
        await confirmVersion(workshop, step);
        await step.source.allFetched?.();
      }
      this.report();
    };
    const pending = this.fetches.get(index) ?? workshop.task(step, () => this.limit(fetch));
    this.fetches.set(index, pending);
    return pending;
  }

  private report(): void {
    const { tracker } = this.workshop.run;
    const done = [...this.fetched.keys(), ...this.scanned];
    tracker.update(this.step.id, {
      partitions: { done: done.length, total: this.partitions.length },
      fraction: this.share(done),
    });
    if (done.length === this.partitions.length) tracker.finish(this.step.id);
  }
}
