// Sorts a load by key and writes it to disk as the very bytes that are sent. Generated keys are so fixed for good.
import { appendFile } from 'node:fs/promises';
import path from 'node:path';
import type { DuckDBDataChunk } from '@duckdb/node-api';
import { MillraceError } from '@/lib/errors';
import type { CutChunk } from '@/server/connectors/sink';
import type { Duck, QueryOptions } from '@/server/duckdb/duck';
import { vectorOf } from '@/server/duckdb/vectors';
import type { ColumnPlan } from './column-plan';
import { encodeRows, vectorItems, type EncodedRows } from './encode-rows';
import { Ydb } from './sdk';
import { textOf } from './value-text';

export type BatchLimits = { rows: number; bytes: number };

/** A chunk's tag is the sizes of the batches in its file. */
type BatchFile = CutChunk & { tag: number[] };

/** Each file is a step in the journal. The first hold one batch, so that a small load is sent side by side too. */
const batchesInFile = (index: number) => Math.min(1 + (index >> 3), 32);

class BatchFiles {
  readonly files: BatchFile[] = [];
  private pieces: Buffer[] = [];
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
        this.pieces.push(bytes.subarray(from, start));
        from = start;
        await this.endBatch();
      }
      this.rows++;
      this.bytes += size;
    }
    this.pieces.push(bytes.subarray(from));
  }

  /** Waits only for the batch before, so that the disk works while the next is encoded. */
  async endBatch(): Promise<void> {
    await this.writing;
    if (this.rows === 0) return;
    let last = this.files.at(-1);
    if (!last || last.tag.length >= batchesInFile(this.files.length - 1)) {
      last = { file: path.join(this.folder, `${this.files.length}.rows`), rows: 0, tag: [] };
      this.files.push(last);
    }
    last.rows += this.rows;
    last.tag.push(this.bytes);
    this.writing = appendFile(last.file, Buffer.concat(this.pieces));
    // It is awaited with the next batch, and until then must not count as unhandled.
    this.writing.catch(() => undefined);
    Object.assign(this, { pieces: [], rows: 0, bytes: 0 });
  }

  async finish(): Promise<void> {
    await this.endBatch();
    await this.writing;
  }
}

/** The key of an encoded row, whose cells may end after the key's, as `("id") = (7)`. */
export function describeKey({ key }: ColumnPlan['layout'], cells: Uint8Array): string {
  const { items } = Ydb.Value.decode(cells);
  const values = key.map(({ type }, index) => (textOf(type.proto, items[index] ?? {}) ?? 'NULL').slice(0, 80));
  return `(${key.map(({ name }) => name).join(', ')}) = (${values.join(', ')})`;
}

/** Rows come sorted, so equal keys are neighbours. Gives the last key, for the rows that follow. */
function refuseRepeatedKeys(
  { bytes, keyStarts, keyEnds }: EncodedRows,
  before: Buffer | undefined,
  plan: ColumnPlan,
): Buffer {
  const keyAt = (row: number) => bytes.subarray(keyStarts[row], keyEnds[row]);
  function repeats(row: number): boolean {
    if (row === 0) return before?.equals(keyAt(0)) ?? false;
    const shift = (keyStarts[row] as number) - (keyStarts[row - 1] as number);
    for (let at = keyStarts[row] as number; at < (keyEnds[row] as number); at++)
      if (bytes[at] !== bytes[at - shift]) return false;
    return true;
  }
  for (let row = 0; row < keyStarts.length; row++) {
    if (repeats(row))
      throw new MillraceError(
        `Several rows have the same key ${describeKey(plan.layout, keyAt(row))}, and YDB would keep only one of them. Remove the duplicates first.`,
        { field: 'keys' },
      );
  }
  return keyAt(keyStarts.length - 1);
}

/** The last row is no data but a mark: a result that is streamed ends without a word when its query fails. */
function sortedSelect(select: string, { sent, layout }: ColumnPlan): string {
  const converted = sent.flatMap(({ sql }, index) => (sql ? [`${sql} AS "millrace:${index}"`] : []));
  const nameOf = (index: number) => `"millrace:${index}"`;
  return `SELECT ${vectorItems(sent, nameOf).join(', ')}, "millrace:end" FROM (
      SELECT ${converted.join(', ')}, false AS "millrace:end" FROM (${select})
      UNION ALL SELECT ${converted.map(() => 'NULL').join(', ')}, true
    ) ORDER BY "millrace:end", ${layout.key.map((_, index) => `${nameOf(index)} NULLS FIRST`).join(', ')}`;
}

function endsResult({ chunk, columnCount, rowCount }: DuckDBDataChunk): boolean {
  return vectorOf(chunk, columnCount - 1, 1, rowCount).data[rowCount - 1] === 1;
}

export function cutBatches(duck: Duck, plan: ColumnPlan, limits: BatchLimits) {
  return (select: string, folder: string, options: QueryOptions): Promise<CutChunk[]> =>
    duck.connect(async (connection) => {
      const batches = new BatchFiles(folder, limits);
      const result = await connection.stream(sortedSelect(select, plan));
      let next = result.fetchChunk();
      let lastKey: Buffer | undefined;
      try {
        for (let ended = false; !ended;) {
          const chunk = await next;
          if (!chunk?.rowCount)
            throw new MillraceError(
              'Sorting the rows stopped early. Check that the disk has room, or raise MILLRACE_MEMORY_LIMIT.',
            );
          next = result.fetchChunk();
          ended = endsResult(chunk);
          const count = chunk.rowCount - Number(ended);
          if (count === 0) continue;
          const rows = encodeRows(chunk.chunk, count, plan.sent, plan.layout.key.length);
          // Frees the rows now. The garbage collector does not know how large they are.
          chunk.reset();
          lastKey = refuseRepeatedKeys(rows, lastKey, plan);
          await batches.add(rows);
        }
        await batches.finish();
        return batches.files;
      } finally {
        await next.catch(() => undefined);
      }
    }, options);
}
