// Encoded rows on disk, cut into the batches that are sent.
import { appendFile } from 'node:fs/promises';
import path from 'node:path';
import type { CutChunk } from '@/server/connectors/sink';
import type { EncodedRows } from './encode-rows';
import { Scratch } from './scratch';

export type BatchLimits = { rows: number; bytes: number };

/** A chunk's tag is the sizes of the batches in its file. */
type BatchFile = CutChunk & { tag: number[] };

/** Each file is a step in the journal. The first hold one batch, so that a small load is sent side by side too. */
const batchesInFile = (index: number) => Math.min(1 + (index >> 3), 32);

export class BatchFiles {
  readonly files: BatchFile[] = [];
  /** One is filled while the other is written. */
  private buffers: [Scratch, Scratch] = [new Scratch(), new Scratch()];
  private rows = 0;
  private bytes = 0;
  private writing = Promise.resolve();

  constructor(
    private readonly folder: string,
    private readonly limits: BatchLimits,
  ) {}

  async add({ bytes, starts }: EncodedRows): Promise<void> {
    let from = 0;
    for (let row = 0; row < starts.length - 1; row++) {
      const start = starts[row] as number;
      const size = (starts[row + 1] as number) - start;
      if (this.rows >= this.limits.rows || (this.rows > 0 && this.bytes + size > this.limits.bytes)) {
        this.keep(bytes.subarray(from, start));
        from = start;
        await this.endBatch();
      }
      this.rows++;
      this.bytes += size;
    }
    this.keep(bytes.subarray(from));
  }

  /** Copies the rows that were counted last. */
  private keep(rows: Buffer): void {
    const before = this.bytes - rows.length;
    this.buffers[0].take(this.bytes, before).set(rows, before);
  }

  /** Waits only for the batch before, so that the disk works while the next is encoded. */
  private async endBatch(): Promise<void> {
    await this.writing;
    if (this.rows === 0) return;
    let last = this.files.at(-1);
    if (!last || last.tag.length >= batchesInFile(this.files.length - 1)) {
      last = { file: path.join(this.folder, `${this.files.length}.rows`), rows: 0, tag: [] };
      this.files.push(last);
    }
    last.rows += this.rows;
    last.tag.push(this.bytes);
    const [full, spare] = this.buffers;
    this.writing = appendFile(last.file, full.take(this.bytes));
    // It is awaited with the next batch, and until then must not count as unhandled.
    this.writing.catch(() => undefined);
    Object.assign(this, { buffers: [spare, full], rows: 0, bytes: 0 });
  }

  async finish(): Promise<void> {
    await this.endBatch();
    await this.writing;
  }
}
