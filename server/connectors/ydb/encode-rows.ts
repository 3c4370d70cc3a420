// From DuckDB's vectors to rows on the wire, a column at a time and with no JavaScript value in between.
import type { DataChunk } from '@duckdb/node-bindings';
import { MillraceError } from '@/lib/errors';
import { isNull, stringsOf, vectorOf, type Vector } from '@/server/duckdb/vectors';
import { isVariable, type SentColumn } from './column-plan';
import type { Scratch } from './scratch';
import type { Carrier } from './types';
import { copyBytes, HIGH_128, TAG, UUID_ORDER, varintSize, viewOf, writeVarint } from './wire';

/** Rows as the `items` of a list. */
export interface EncodedRows {
  bytes: Buffer;
  /** Where each row starts, and then where the last one ends. */
  starts: Int32Array;
  /** Where each row's cells start, and where those of its key end. */
  keyStarts: Int32Array;
  keyEnds: Int32Array;
}

/** Bytes in the vector, and in the cell. Of a string the vector holds the length. */
const WIDTHS: Record<Carrier, [vector: number, cell: number]> = {
  bool: [1, 2],
  int32: [4, 5],
  uint32: [4, 5],
  float: [4, 5],
  int64: [8, 9],
  uint64: [8, 9],
  double: [8, 9],
  int128: [16, 19],
  text: [4, 0],
  bytes: [4, 0],
};
/** A cell's first three bytes, where its length takes one, as a little-endian number. */
const headOf = (cell: number, tag: number) => TAG.item | (cell << 8) | (tag << 16);
/** The four bytes of a NULL. */
const NULL_ITEM = headOf(2, TAG.null);
const MAX_CHUNK_BYTES = 2 ** 31 - 1;

function joined(blobs: string[]): string {
  const half = blobs.length >> 1;
  return half === 0 ? (blobs[0] ?? "''::BLOB") : `(${joined(blobs.slice(0, half))} || ${joined(blobs.slice(half))})`;
}

/**
 * The items of a SELECT whose chunks `encodeRows` takes, given a name for each converted value. A row's strings come
 * as one, last.
 */
export function vectorItems(columns: SentColumn[], nameOf: (index: number) => string): string[] {
  const present = columns.flatMap((column, index) =>
    column.sql ? [{ isText: isVariable(column), name: nameOf(index) }] : [],
  );
  return [
    ...present.map(({ isText, name }) => (isText ? `CAST(octet_length(${name}) AS INTEGER)` : name)),
    joined(present.filter(({ isText }) => isText).map(({ name }) => `coalesce(${name}, ''::BLOB)`)),
  ];
}

const framedSize = (length: number) => 1 + varintSize(length) + length;

// Each kind of cell has a small loop of its own, which V8 compiles far better than one loop for all.
// `next` is where each row's next cell goes.

function addSizes(sizes: Int32Array, { view, valid }: Vector, cell: number): void {
  for (let row = 0; row < sizes.length; row++) {
    if (isNull(valid, row)) (sizes[row] as number) += 4;
    else (sizes[row] as number) += cell ? 2 + cell : framedSize(framedSize(view.getInt32(4 * row, true)));
  }
}

function writeNumbers(out: DataView, next: Int32Array, { view, valid }: Vector, width: number, head: number): void {
  for (let row = 0; row < next.length; row++) {
    const at = next[row] as number;
    if (isNull(valid, row)) {
      out.setInt32(at, NULL_ITEM, true);
      next[row] = at + 4;
      continue;
    }
    out.setInt32(at, head, true);
    if (width === 1) out.setUint8(at + 3, view.getUint8(row));
    else out.setInt32(at + 3, view.getInt32(width * row, true), true);
    if (width === 8) out.setInt32(at + 7, view.getInt32(8 * row + 4, true), true);
    next[row] = at + 3 + width;
  }
}

/** DuckDB holds a UUID as one little-endian number with its top bit flipped. */
function write128s(out: DataView, next: Int32Array, { data, valid }: Vector, isUuid: boolean): void {
  for (let row = 0; row < next.length; row++) {
    const at = next[row] as number;
    const isAbsent = isNull(valid, row);
    out.setInt32(at, isAbsent ? NULL_ITEM : headOf(19, TAG.int128), true);
    next[row] = at + (isAbsent ? 4 : 21);
    if (isAbsent) continue;
    out.setUint16(at + 11, HIGH_128, true);
    for (let place = 0; place < 16; place++) {
      const from = isUuid ? 15 - (UUID_ORDER[place] as number) : place;
      const byte = (data[16 * row + from] as number) ^ (isUuid && from === 15 ? 0x80 : 0);
      out.setUint8(at + place + (place < 8 ? 3 : 5), byte);
    }
  }
}

/** Each row's strings, one after another. Its start moves past what has been written. */
type RowStrings = { views: DataView[]; starts: Int32Array };

function rowStringsOf(chunk: DataChunk, index: number, rows: number): RowStrings {
  const { sources, starts } = stringsOf(chunk, index, rows);
  const views = new Array<DataView>(rows);
  for (let row = 0; row < rows; row++)
    views[row] =
      row > 0 && sources[row] === sources[row - 1] ? (views[row - 1] as DataView) : viewOf(sources[row] as Uint8Array);
  return { views, starts };
}

function writeStrings(bytes: Buffer, next: Int32Array, lengths: Vector, tag: number, strings: RowStrings): void {
  const [out, { view, valid }, { views, starts }] = [viewOf(bytes), lengths, strings];
  for (let row = 0; row < next.length; row++) {
    let at = next[row] as number;
    const length = isNull(valid, row) ? -1 : view.getInt32(4 * row, true);
    if (length < 126) {
      out.setInt32(at, length < 0 ? NULL_ITEM : headOf(length + 2, tag) | (length << 24), true);
      at += 4;
    } else {
      bytes[at] = TAG.item;
      at = writeVarint(bytes, at + 1, framedSize(length));
      bytes[at] = tag;
      at = writeVarint(bytes, at + 1, length);
    }
    if (length > 0) {
      copyBytes(views[row] as DataView, starts[row] as number, length, out, at);
      (starts[row] as number) += length;
      at += length;
    }
    next[row] = at;
  }
}

/** Takes room for rows of these sizes, and writes what goes before each. */
function layOut(sizes: Int32Array, scratch: Scratch): Omit<EncodedRows, 'keyEnds'> {
  const starts = new Int32Array(sizes.length + 1);
  let total = 0;
  for (let row = 0; row < sizes.length; row++) starts[row + 1] = total += framedSize(sizes[row] as number);
  if (total > MAX_CHUNK_BYTES)
    throw new MillraceError(
      `${sizes.length} neighbouring rows take over 2 GB together. Load fewer of them in one run.`,
    );
  const bytes = scratch.take(total);
  const keyStarts = new Int32Array(sizes.length);
  for (let row = 0; row < sizes.length; row++) {
    bytes[starts[row] as number] = TAG.item;
    keyStarts[row] = writeVarint(bytes, (starts[row] as number) + 1, sizes[row] as number);
  }
  return { bytes, starts, keyStarts };
}

/** Encodes the first `rows` of a chunk. The first `keyLength` columns are the key. */
export function encodeRows(
  chunk: DataChunk,
  rows: number,
  columns: SentColumn[],
  keyLength: number,
  scratch: Scratch,
): EncodedRows {
  const nothing = new Uint8Array(Math.ceil(rows / 8));
  let taken = 0;
  const sources = columns.map(({ sql, type }) => {
    const carrier = type.carrier as Carrier;
    const [width, cell] = WIDTHS[carrier];
    const vector = sql
      ? vectorOf(chunk, taken++, width, rows)
      : { data: nothing, view: viewOf(nothing), valid: nothing };
    return { tag: TAG[carrier], width, cell, vector, isUuid: type.digits === undefined };
  });
  const sizes = new Int32Array(rows);
  for (const { vector, cell } of sources) addSizes(sizes, vector, cell);
  const laidOut = layOut(sizes, scratch);

  const { bytes, keyStarts } = laidOut;
  const [out, next, strings] = [viewOf(bytes), keyStarts.slice(), rowStringsOf(chunk, taken, rows)];
  let keyEnds = keyStarts;
  for (const [index, { tag, width, cell, vector, isUuid }] of sources.entries()) {
    if (cell === 0) writeStrings(bytes, next, vector, tag, strings);
    else if (width === 16) write128s(out, next, vector, isUuid);
    else writeNumbers(out, next, vector, width, headOf(cell, tag));
    if (index === keyLength - 1) keyEnds = next.slice();
  }
  return { ...laidOut, keyEnds };
}
