// DuckDB's vectors as the ROW tokens of a bulk load (MS-TDS 2.2.7.20).
import type { DuckDBDataChunk } from '@duckdb/node-api';
import bindings from '@duckdb/node-bindings';
import type { Part, WireLayout } from './wire-layout';

const ROW = 0xd1;
const BLOCK_BYTES = 128 << 10;
/** DuckDB's string: its length, and then up to twelve bytes, or four of them and a pointer to all. */
const STRING_WIDTH = 16;
const INLINE_BYTES = 12;
/** A max value's total length, its one chunk's length, and the empty chunk that ends it. */
const MAX_FRAMING_BYTES = 16;

/** One column of a DuckDB chunk. */
interface ColumnWriter {
  /** Adds to each row's count the most bytes that its value can take. */
  measure(sizes: Float64Array): void;
  /** Writes the rows from `from` on, each at its own position in `ends`, which it moves past the value. */
  write(block: Buffer, ends: Int32Array, from: number): void;
}

type Vector = { data: Uint8Array; validity: Uint8Array | null };

const isNull = (validity: Uint8Array | null, row: number) =>
  validity !== null && ((validity[row >> 3] as number) & (1 << (row & 7))) === 0;

function fixedWriter(parts: (Part & Vector)[]): ColumnWriter {
  const length = parts.reduce((sum, { bytes }) => sum + bytes.length, 0);
  const nulls = parts[0]?.validity ?? null;
  return {
    measure(sizes) {
      for (let row = 0; row < sizes.length; row++) (sizes[row] as number) += 1 + length;
    },
    write(block, ends, from) {
      for (let row = 0; row < ends.length; row++)
        block[(ends[row] as number)++] = isNull(nulls, from + row) ? 0 : length;
      for (const { data, width, bytes, flipsTopBit } of parts) {
        const top = flipsTopBit ? bytes.indexOf(width - 1) : -1;
        for (let row = 0; row < ends.length; row++) {
          if (isNull(nulls, from + row)) continue;
          const [source, at] = [(from + row) * width, ends[row] as number];
          for (let byte = 0; byte < bytes.length; byte++)
            block[at + byte] = data[source + (bytes[byte] as number)] as number;
          if (top >= 0) (block[at + top] as number) ^= 0x80;
          ends[row] = at + bytes.length;
        }
      }
    },
  };
}

/** Writes UTF-8, which DuckDB has checked, as UTF-16. Gives the position past it. */
function putText(source: Uint8Array, start: number, length: number, block: Buffer, to: number): number {
  let at = to;
  for (let from = start; from < start + length; from++) {
    const byte = source[from] as number;
    if (byte >= 0x80) {
      const rest = Buffer.from(source.buffer, source.byteOffset + from, start + length - from);
      return at + block.write(rest.toString(), at, 'utf16le');
    }
    block[at++] = byte;
    block[at++] = 0;
  }
  return at;
}

function putBytes(source: Uint8Array, start: number, length: number, block: Buffer, to: number): number {
  block.set(source.subarray(start, start + length), to);
  return to + length;
}

function varyingWriter(
  { data, validity }: Vector,
  { isText, isMax }: { isText: boolean; isMax: boolean },
): ColumnWriter {
  const view = new DataView(data.buffer, data.byteOffset, data.byteLength);
  const lengthAt = (row: number) => (isNull(validity, row) ? -1 : view.getUint32(row * STRING_WIDTH, true));
  const put = isText ? putText : putBytes;
  function putValue(row: number, length: number, block: Buffer, to: number): number {
    if (length <= INLINE_BYTES) return put(data, row * STRING_WIDTH + 4, length, block, to);
    const pointer = data.byteOffset + row * STRING_WIDTH + 8;
    return put(bindings.get_data_from_pointer(data.buffer as ArrayBuffer, pointer, length), 0, length, block, to);
  }
  return {
    measure(sizes) {
      for (let row = 0; row < sizes.length; row++)
        (sizes[row] as number) += MAX_FRAMING_BYTES + (isText ? 2 : 1) * lengthAt(row);
    },
    write(block, ends, from) {
      for (let row = 0; row < ends.length; row++) {
        const length = lengthAt(from + row);
        let at = ends[row] as number;
        if (!isMax) {
          const end = length < 0 ? at + 2 : putValue(from + row, length, block, at + 2);
          block.writeInt16LE(length < 0 ? -1 : end - at - 2, at);
          ends[row] = end;
          continue;
        }
        // All ones is NULL. One less says that the total is not known, as Microsoft's drivers send it.
        at = block.writeInt32LE(-1, block.writeInt32LE(length < 0 ? -1 : -2, at));
        if (length > 0) {
          const end = putValue(from + row, length, block, at + 4);
          block.writeUInt32LE(end - at - 4, at);
          at = end;
        }
        ends[row] = length < 0 ? at : block.writeUInt32LE(0, at);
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
  function nextVector(width: number): Vector {
    const vector = bindings.data_chunk_get_vector(chunk, next++);
    return {
      data: bindings.vector_get_data(vector, width * rowCount),
      validity: bindings.vector_get_validity(vector, Math.ceil(rowCount / 64) * 8),
    };
  }
  const writers = layouts.map((layout) =>
    'parts' in layout
      ? fixedWriter(layout.parts.map((part) => ({ ...part, ...nextVector(part.width) })))
      : varyingWriter(nextVector(STRING_WIDTH), layout),
  );
  const sizes = new Float64Array(rowCount).fill(1);
  for (const writer of writers) writer.measure(sizes);

  for (let from = 0; from < rowCount;) {
    const starts: number[] = [];
    let size = 0;
    while (size < BLOCK_BYTES && from + starts.length < rowCount) size += sizes[from + starts.push(size) - 1] as number;
    const block = Buffer.allocUnsafe(size);
    const ends = Int32Array.from(starts);
    for (let row = 0; row < ends.length; row++) block[(ends[row] as number)++] = ROW;
    for (const writer of writers) writer.write(block, ends, from);
    let length = 0;
    starts.forEach((start, row) => {
      block.copyWithin(length, start, ends[row]);
      length += (ends[row] as number) - start;
    });
    yield block.subarray(0, length);
    from += starts.length;
  }
}
