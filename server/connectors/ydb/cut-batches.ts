// Sorts a load by key and writes it to disk as the very bytes that are sent. Generated keys are so fixed for good.
import type { DuckDBDataChunk } from '@duckdb/node-api';
import { MillraceError } from '@/lib/errors';
import type { CutChunk, Load } from '@/server/connectors/sink';
import type { Duck, QueryOptions } from '@/server/duckdb/duck';
import { isNull, vectorOf } from '@/server/duckdb/vectors';
import { BatchFiles, type BatchLimits } from './batch-files';
import type { ColumnPlan } from './column-plan';
import { encodeRows, vectorItems, type EncodedRows } from './encode-rows';
import { Scratch } from './scratch';
import { Ydb } from './sdk';
import { textOf } from './value-text';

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
  return Buffer.from(keyAt(keyStarts.length - 1));
}

const nameOf = (index: number) => `"millrace:${index}"`;
const converted = ({ sent }: ColumnPlan) =>
  sent.flatMap(({ sql }, index) => (sql ? [`${sql} AS ${nameOf(index)}`] : []));

// A result that is streamed ends without a word when its query fails. So both queries mark their last row.

/** The marked row is no data. */
function sortedSelect(select: string, plan: ColumnPlan): string {
  const items = converted(plan);
  return `SELECT ${vectorItems(plan.sent, nameOf).join(', ')}, "millrace:end" FROM (
      SELECT ${items.join(', ')}, false AS "millrace:end" FROM (${select})
      UNION ALL SELECT ${items.map(() => 'NULL').join(', ')}, true
    ) ORDER BY "millrace:end", ${plan.layout.key.map((_, index) => `${nameOf(index)} NULLS FIRST`).join(', ')}`;
}

/** The marked row is data. A row that is added to the end could overtake the others here. */
function unsortedSelect(select: string, plan: ColumnPlan): string {
  return `SELECT *, lead(false, 1, true) OVER () FROM (
    SELECT ${vectorItems(plan.sent, nameOf).join(', ')} FROM (SELECT ${converted(plan).join(', ')} FROM (${select})))`;
}

function endsResult({ chunk, columnCount, rowCount }: DuckDBDataChunk): boolean {
  return vectorOf(chunk, columnCount - 1, 1, rowCount).data[rowCount - 1] === 1;
}

type Integers = { width: number; read(view: DataView, at: number): number | bigint };

const INTEGERS: Record<string, Integers | undefined> = {
  int32: { width: 4, read: (view, at) => view.getInt32(at, true) },
  uint32: { width: 4, read: (view, at) => view.getUint32(at, true) },
  int64: { width: 8, read: (view, at) => view.getBigInt64(at, true) },
  uint64: { width: 8, read: (view, at) => view.getBigUint64(at, true) },
};

/** Says of each chunk in turn whether the first column has risen in every row so far. Then no key is repeated. */
function watchRising({ width, read }: Integers): (chunk: DuckDBDataChunk) => boolean {
  let last: number | bigint = -Infinity;
  return ({ chunk, rowCount }) => {
    const { view, valid } = vectorOf(chunk, 0, width, rowCount);
    for (let row = 0; row < rowCount; row++) {
      const value = read(view, row * width);
      if (isNull(valid, row) || value <= last) return false;
      last = value;
    }
    return true;
  };
}

export function cutBatches(duck: Duck, plan: ColumnPlan, limits: BatchLimits): Pick<Load, 'cut' | 'cutAsItComes'> {
  const scratch = new Scratch();
  const encode = ({ chunk }: DuckDBDataChunk, rows: number) =>
    encodeRows(chunk, rows, plan.sent, plan.layout.key.length, scratch);

  /** Gives nothing if the result breaks off, or `take` gives nothing. */
  const write = (
    query: string,
    folder: string,
    options: QueryOptions,
    take: (chunk: DuckDBDataChunk, isLast: boolean) => EncodedRows | undefined,
  ): Promise<CutChunk[] | undefined> =>
    duck.connect(async (connection) => {
      const batches = new BatchFiles(folder, limits);
      const result = await connection.stream(query);
      let next = result.fetchChunk();
      try {
        for (let ended = false; !ended;) {
          const chunk = await next;
          if (!chunk?.rowCount) return undefined;
          next = result.fetchChunk();
          ended = endsResult(chunk);
          const rows = take(chunk, ended);
          // Frees the rows now. The garbage collector does not know how large they are.
          chunk.reset();
          if (!rows) return undefined;
          await batches.add(rows);
        }
        return batches.files;
      } finally {
        await next.catch(() => undefined);
        await batches.finish();
      }
    }, options);

  const [first] = plan.sent;
  const integers = first?.sql ? INTEGERS[first.type.carrier ?? ''] : undefined;
  return {
    async cut(select, folder, options) {
      let lastKey: Buffer | undefined;
      const chunks = await write(sortedSelect(select, plan), folder, options, (chunk, isLast) => {
        const rows = encode(chunk, chunk.rowCount - Number(isLast));
        lastKey = refuseRepeatedKeys(rows, lastKey, plan);
        return rows;
      });
      if (chunks) return chunks;
      throw new MillraceError(
        'Sorting the rows stopped early. Check that the disk has room, or raise MILLRACE_MEMORY_LIMIT.',
      );
    },
    cutAsItComes:
      integers &&
      ((select, folder, options) => {
        const rises = watchRising(integers);
        return write(unsortedSelect(select, plan), folder, options, (chunk) =>
          rises(chunk) ? encode(chunk, chunk.rowCount) : undefined,
        );
      }),
  };
}
