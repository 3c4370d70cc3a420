// DuckDB's vectors as the ROW tokens of a bulk load (MS-TDS 2.2.7.20).
import type { DuckDBDataChunk } from '@duckdb/node-api';
import { isNull, stringsOf, vectorOf, type Strings, type Vector } from '@/server/duckdb/vectors';
import type { Part, WireLayout } from './wire-layout';

const ROW = 0xd1;
const BLOCK_BYTES = 128 << 10;
/** Values are copied four bytes at a time, which may pass a row's end by three. */
const SLACK_BYTES = 3;
/** A max value's total length, its one chunk's length, and the empty chunk that ends it. */
const MAX_FRAMING_BYTES = 16;

type Block = { bytes: Buffer; out: DataView };

/** One column of a DuckDB chunk. */
interface ColumnWriter {
  /** Adds to each row's count the most bytes that its value can take. */
  measure(sizes: Float64Array): void;
  /** Writes the rows from `from` on, each at its own position in `ends`, which it moves past the value. */
  write(block: Block, ends: Int32Array, from: number): void;
}

function writePart(part: Part & Vector, nulls: Vector['valid'], block: Block, ends: Int32Array, from: number): void {
  const { data, view, width, bytes: order, flipsTopBit } = part;
  const { bytes, out } = block;
  const count = order.length;
  const byWords = width >= 4 && !flipsTopBit && order.every((byte, index) => byte === index);
  const top = flipsTopBit ? order.indexOf(width - 1) : -1;
  for (let row = 0; row < ends.length; row++) {
    if (isNull(nulls, from + row)) continue;
    const source = (from + row) * width;
    const at = ends[row] as number;
    if (byWords)
      for (let byte = 0; byte < count; byte += 4) out.setInt32(at + byte, view.getInt32(source + byte, true), true);
    else for (let byte = 0; byte < count; byte++) bytes[at + byte] = data[source + (order[byte] as number)] as number;
    if (top >= 0) (bytes[at + top] as number) ^= 0x80;
    ends[row] = at + count;
  }
}

function fixedWriter(parts: (Part & Vector)[]): ColumnWriter {
  const length = parts.reduce((sum, { bytes }) => sum + bytes.length, 0);
  const nulls = parts[0]?.valid ?? null;
  return {
    measure(sizes) {
      for (let row = 0; row < sizes.length; row++) (sizes[row] as number) += 1 + length;
    },
    write(block, ends, from) {
      const { bytes } = block;
      for (let row = 0; row < ends.length; row++)
        bytes[(ends[row] as number)++] = isNull(nulls, from + row) ? 0 : length;
      for (const part of parts) writePart(part, nulls, block, ends, from);
    },
  };
}

/** Writes UTF-8, which DuckDB has checked, as UTF-16. Gives the position past it. */
function putText(source: Uint8Array, start: number, length: number, { bytes, out }: Block, to: number): number {
  let at = to;
  for (let from = start; from < start + length; from++, at += 2) {
    const byte = source[from] as number;
    if (byte >= 0x80) {
      const rest = Buffer.from(source.buffer, source.byteOffset + from, start + length - from);
      return at + bytes.write(rest.toString(), at, 'utf16le');
    }
    out.setUint16(at, byte, true);
  }
  return at;
}

function putBytes(source: Uint8Array, start: number, length: number, { bytes }: Block, to: number): number {
  bytes.set(source.subarray(start, start + length), to);
  return to + length;
}

function varyingWriter(
  { sources, starts, lengths }: Strings,
  { isText, isMax }: { isText: boolean; isMax: boolean },
): ColumnWriter {
  const put = isText ? putText : putBytes;
  /** Before a value: its length, or for a max one the total and the chunk's length. */
  const head = isMax ? 12 : 2;
  return {
    measure(sizes) {
      for (let row = 0; row < sizes.length; row++)
        (sizes[row] as number) += MAX_FRAMING_BYTES + (isText ? 2 : 1) * (lengths[row] as number);
    },
    write(block, ends, from) {
      const { out } = block;
      for (let row = 0; row < ends.length; row++) {
        const length = lengths[from + row] as number;
        const at = ends[row] as number;
        const end =
          length > 0
            ? put(sources[from + row] as Uint8Array, starts[from + row] as number, length, block, at + head)
            : at + head;
        if (!isMax) {
          out.setInt16(at, length < 0 ? -1 : end - at - head, true);
          ends[row] = end;
          continue;
        }
        // All ones is NULL. One less says that the total is not known, as Microsoft's drivers send it.
        out.setInt32(at, length < 0 ? -1 : -2, true);
        out.setInt32(at + 4, -1, true);
        if (length >= 0) out.setUint32(at + 8, end - at - head, true);
        if (length > 0) out.setUint32(end, 0, true);
        ends[row] = length < 0 ? at + 8 : length === 0 ? end : end + 4;
      }
    },
  };
}

/** The DuckDB expressions whose values `encodeRows` takes, in order. */
export const vectorsSql = (layouts: WireLayout[]) =>
  layouts.flatMap((layout) => ('parts' in layout ? layout.parts.map(({ sql }) => sql) : layout.sql)).join(', ');

/** Fills blocks column by column, leaving each row the most room that it can need, and then closes the gaps. */
export function* encodeRows({ chunk, rowCount }: DuckDBDataChunk, layouts: WireLayout[]): Generator<Buffer> {
  let next = 0;
  const writers = layouts.map((layout) =>
    'parts' in layout
      ? fixedWriter(layout.parts.map((part) => ({ ...part, ...vectorOf(chunk, next++, part.width, rowCount) })))
      : varyingWriter(stringsOf(chunk, next++, rowCount), layout),
  );
  const sizes = new Float64Array(rowCount).fill(1 + SLACK_BYTES);
  for (const writer of writers) writer.measure(sizes);

  for (let from = 0; from < rowCount;) {
    const starts: number[] = [];
    let size = 0;
    while (size < BLOCK_BYTES && from + starts.length < rowCount) size += sizes[from + starts.push(size) - 1] as number;
    const block = Buffer.allocUnsafe(size);
    const ends = Int32Array.from(starts);
    for (let row = 0; row < ends.length; row++) block[(ends[row] as number)++] = ROW;
    const out = new DataView(block.buffer, block.byteOffset, size);
    for (const writer of writers) writer.write({ bytes: block, out }, ends, from);
    let length = 0;
    starts.forEach((start, row) => {
      block.copyWithin(length, start, ends[row]);
      length += (ends[row] as number) - start;
    });
    yield block.subarray(0, length);
    from += starts.length;
  }
}
