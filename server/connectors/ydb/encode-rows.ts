// From DuckDB's vectors to rows on the wire, a column at a time and with no JavaScript value in between.
import type { DataChunk } from '@duckdb/node-bindings';
import { isNull, stringsOf, vectorOf, type Strings, type Vector } from '@/server/duckdb/vectors';
import { isVariable, type SentColumn } from './column-plan';
import type { Scratch } from './scratch';
import type { Carrier } from './types';
import { copyBytes, HIGH_128, TAG, UUID_ORDER, varintSize, writeVarint } from './wire';

/** Rows as the `items` of a list. */
export interface EncodedRows {
  bytes: Buffer;
  /** Where each row starts, and then where the last one ends. */
  starts: Float64Array;
  /** Where each row's cells start, and where those of its key end. */
  keyStarts: Float64Array;
  keyEnds: Float64Array;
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
const NULL_CELL = 2;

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

const stringCell = (length: number) => 1 + varintSize(length) + length;

function addSizes(sizes: Float64Array, { view, valid }: Vector, cell: number): void {
  for (let row = 0; row < sizes.length; row++) {
    const size = isNull(valid, row) ? NULL_CELL : cell || stringCell(view.getInt32(4 * row, true));
    (sizes[row] as number) += 1 + varintSize(size) + size;
  }
}

class RowWriter {
  private readonly out: DataView;

  constructor(
    private readonly bytes: Buffer,
    /** Where each row's next cell goes. */
    readonly next: Float64Array,
    /** Each row's start moves past what has been written. */
    private readonly strings: Strings,
  ) {
    this.out = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  column({ type }: SentColumn, carrier: Carrier, vector: Vector): void {
    const [width, cell] = WIDTHS[carrier];
    const tag = TAG[carrier];
    const { bytes, next, out } = this;
    const { data, view, valid } = vector;
    for (let row = 0; row < next.length; row++) {
      const at = next[row] as number;
      if (isNull(valid, row)) {
        out.setUint32(at, TAG.item | (NULL_CELL << 8) | (TAG.null << 16), true);
        next[row] = at + 2 + NULL_CELL;
      } else if (cell === 0) next[row] = this.string(row, at, tag, view.getInt32(4 * row, true));
      else {
        bytes[at] = TAG.item;
        bytes[at + 1] = cell;
        bytes[at + 2] = tag;
        if (width === 16) this.wide(at + 3, data, 16 * row, type.digits === undefined);
        else if (width === 1) bytes[at + 3] = data[row] as number;
        else {
          out.setInt32(at + 3, view.getInt32(width * row, true), true);
          if (width === 8) out.setInt32(at + 7, view.getInt32(8 * row + 4, true), true);
        }
        next[row] = at + 2 + cell;
      }
    }
  }

  private string(row: number, start: number, tag: number, length: number): number {
    const { bytes } = this;
    const { sources, starts } = this.strings;
    bytes[start] = TAG.item;
    let at = writeVarint(bytes, start + 1, stringCell(length));
    bytes[at] = tag;
    at = writeVarint(bytes, at + 1, length);
    copyBytes(sources[row] as Uint8Array, starts[row] as number, length, bytes, at);
    (starts[row] as number) += length;
    return at + length;
  }

  /** DuckDB holds a UUID as one little-endian number with its top bit flipped. */
  private wide(at: number, data: Uint8Array, start: number, isUuid: boolean): void {
    this.out.setUint16(at + 8, HIGH_128, true);
    for (let place = 0; place < 16; place++) {
      const from = isUuid ? 15 - (UUID_ORDER[place] as number) : place;
      this.bytes[at + place + (place < 8 ? 0 : 2)] =
        (data[start + from] as number) ^ (isUuid && from === 15 ? 0x80 : 0);
    }
  }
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
  const sources = columns.map((column) => {
    const carrier = column.type.carrier as Carrier;
    const vector = column.sql
      ? vectorOf(chunk, taken++, WIDTHS[carrier][0], rows)
      : { data: nothing, view: new DataView(nothing.buffer), valid: nothing };
    return { column, carrier, vector };
  });
  const sizes = new Float64Array(rows);
  for (const { carrier, vector } of sources) addSizes(sizes, vector, WIDTHS[carrier][1]);

  const starts = new Float64Array(rows + 1);
  for (const [row, size] of sizes.entries()) starts[row + 1] = (starts[row] as number) + 1 + varintSize(size) + size;
  const bytes = scratch.take(starts[rows] as number);
  const keyStarts = sizes.map((size, row) => {
    bytes[starts[row] as number] = TAG.item;
    return writeVarint(bytes, (starts[row] as number) + 1, size);
  });

  const writer = new RowWriter(bytes, keyStarts.slice(), stringsOf(chunk, taken, rows));
  let keyEnds = keyStarts;
  for (const [index, { column, carrier, vector }] of sources.entries()) {
    writer.column(column, carrier, vector);
    if (index === keyLength - 1) keyEnds = writer.next.slice();
  }
  return { bytes, starts, keyStarts, keyEnds };
}
