// DuckDB's vectors as the ROW tokens of a bulk load (MS-TDS 2.2.7.20).
import type { DuckDBDataChunk } from '@duckdb/node-api';
import { isNull, stringsOf, vectorOf, type Strings, type Vector } from '@/server/duckdb/vectors';
import type { Part, WireLayout } from './wire-layout';

const ROW = 0xd1;
const BLOCK_BYTES = 128 << 10;
/** Past so many bytes, a call into Node is quicker than a loop. */
const SHORT_BYTES = 256;

/** It holds the rows from `first` up to `last`. Each row's next value goes to its place in `ends`. */
type Block = { bytes: Buffer; out: DataView; ends: Int32Array; first: number; last: number };

/** One column of a DuckDB chunk. */
interface ColumnWriter {
  /** Adds to each row's count the bytes that its value takes. */
  measure(sizes: Float64Array): void;
  /** Writes the block's values, and moves each row's end past its own. */
  write(block: Block): void;
}

/** A value's first part comes after the `length` of them all, which for the other parts is 0. */
function writePart(part: Part, { view }: Vector, valid: Vector['valid'], length: number, block: Block): void {
  const { width, bytes: order, flipsTopBit } = part;
  const { out, ends, last } = block;
  const count = order.length;
  const isInOrder = order.every((byte, index) => byte === index);
  const words = isInOrder ? count & ~3 : 0;
  const top = flipsTopBit ? order.indexOf(width - 1) : -1;
  for (let row = block.first; row < last; row++) {
    let at = ends[row] as number;
    const isAbsent = isNull(valid, row);
    if (length > 0) out.setUint8(at++, isAbsent ? 0 : length);
    if (!isAbsent) {
      const from = row * width;
      for (let byte = 0; byte < words; byte += 4) out.setInt32(at + byte, view.getInt32(from + byte, true), true);
      for (let byte = words; byte < count; byte++)
        out.setUint8(at + byte, view.getUint8(from + (order[byte] as number)) ^ (byte === top ? 0x80 : 0));
      at += count;
    }
    ends[row] = at;
  }
}

function fixedWriter(parts: Part[], vectors: Vector[]): ColumnWriter {
  const length = parts.reduce((sum, { bytes }) => sum + bytes.length, 0);
  const valid = vectors[0]?.valid ?? null;
  return {
    measure(sizes) {
      for (let row = 0; row < sizes.length; row++) (sizes[row] as number) += isNull(valid, row) ? 1 : 1 + length;
    },
    write: (block) =>
      parts.forEach((part, index) => writePart(part, vectors[index] as Vector, valid, index ? 0 : length, block)),
  };
}

/** The bytes that each UTF-8 text takes as UTF-16: two for a character, and four for one past U+FFFF. */
function utf16Lengths({ sources, starts, lengths }: Strings): Float64Array {
  const wide = new Float64Array(lengths);
  for (let row = 0; row < wide.length; row++) {
    const source = sources[row] as Uint8Array;
    let units = lengths[row] as number;
    if (units < 0) continue;
    for (let at = starts[row] as number, end = at + units; at < end; at++) {
      const byte = source[at] as number;
      if (byte >= 0x80) units += byte < 0xc0 ? -1 : byte >= 0xf0 ? 1 : 0;
    }
    wide[row] = 2 * units;
  }
  return wide;
}

/** Writes UTF-8, which DuckDB has checked, as UTF-16. */
function putText(source: Uint8Array, start: number, end: number, out: DataView, to: number): void {
  for (let from = start, at = to; from < end; at += 2) {
    let code = source[from++] as number;
    if (code >= 0x80) {
      const following = code < 0xe0 ? 1 : code < 0xf0 ? 2 : 3;
      code &= 0x3f >> following;
      for (const next = from + following; from < next; from++) code = (code << 6) | ((source[from] as number) & 0x3f);
      if (code > 0xffff) {
        out.setUint16(at, 0xd800 | ((code - 0x10000) >> 10), true);
        at += 2;
        code = 0xdc00 | (code & 0x3ff);
      }
    }
    out.setUint16(at, code, true);
  }
}

/** A max value has a total length, its one chunk's length unless it is empty, and an empty chunk to end it. */
const maxFraming = (size: number) => (size < 0 ? 8 : size === 0 ? 12 : 16);

function writeVarying(strings: Strings, sent: Float64Array, isText: boolean, isMax: boolean, block: Block): void {
  const { sources, starts, lengths } = strings;
  const { bytes, out, ends, last } = block;
  for (let row = block.first; row < last; row++) {
    const size = sent[row] as number;
    const at = ends[row] as number;
    const body = at + (isMax ? 12 : 2);
    if (isMax) {
      // All ones is NULL. One less says that the total is not known, as Microsoft's drivers send it.
      out.setInt32(at, size < 0 ? -1 : -2, true);
      out.setInt32(at + 4, -1, true);
      if (size >= 0) out.setUint32(at + 8, size, true);
      if (size > 0) out.setUint32(body + size, 0, true);
    } else out.setInt16(at, size, true);
    ends[row] = at + (isMax ? maxFraming(size) : 2) + Math.max(0, size);
    if (size <= 0) continue;
    const source = sources[row] as Uint8Array;
    const start = starts[row] as number;
    const length = lengths[row] as number;
    if (!isText) bytes.set(source.subarray(start, start + length), body);
    else if (length <= SHORT_BYTES) putText(source, start, start + length, out, body);
    else bytes.write(Buffer.from(source.buffer, source.byteOffset + start, length).toString(), body, 'utf16le');
  }
}

function varyingWriter(strings: Strings, { isText, isMax }: { isText: boolean; isMax: boolean }): ColumnWriter {
  const sent = isText ? utf16Lengths(strings) : new Float64Array(strings.lengths);
  return {
    measure(sizes) {
      for (let row = 0; row < sizes.length; row++) {
        const size = sent[row] as number;
        (sizes[row] as number) += (isMax ? maxFraming(size) : 2) + Math.max(0, size);
      }
    },
    write: (block) => writeVarying(strings, sent, isText, isMax, block),
  };
}

/** The DuckDB expressions whose values `encodeRows` takes, in order. */
export const vectorsSql = (layouts: WireLayout[]) =>
  layouts.flatMap((layout) => ('parts' in layout ? layout.parts.map(({ sql }) => sql) : layout.sql)).join(', ');

/** Takes rows from `first` on until they fill a block, and starts each of them. */
function startBlock(sizes: Float64Array, ends: Int32Array, first: number): Block {
  let [last, size] = [first, 0];
  for (; size < BLOCK_BYTES && last < sizes.length; size += sizes[last++] as number) ends[last] = size;
  const bytes = Buffer.allocUnsafe(size);
  for (let row = first; row < last; row++) bytes[(ends[row] as number)++] = ROW;
  return { bytes, out: new DataView(bytes.buffer, bytes.byteOffset, size), ends, first, last };
}

/** Measures the rows, and then fills blocks of them column by column. */
export function* encodeRows({ chunk, rowCount }: DuckDBDataChunk, layouts: WireLayout[]): Generator<Buffer> {
  let next = 0;
  const writers = layouts.map((layout) =>
    'parts' in layout
      ? fixedWriter(
          layout.parts,
          layout.parts.map(({ width }) => vectorOf(chunk, next++, width, rowCount)),
        )
      : varyingWriter(stringsOf(chunk, next++, rowCount), layout),
  );
  const [sizes, ends] = [new Float64Array(rowCount).fill(1), new Int32Array(rowCount)];
  for (const writer of writers) writer.measure(sizes);
  for (let row = 0; row < rowCount;) {
    const block = startBlock(sizes, ends, row);
    for (const writer of writers) writer.write(block);
    yield block.bytes;
    row = block.last;
  }
}
