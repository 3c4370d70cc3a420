// DuckDB's vectors as bytes, for encoders that make no JavaScript value of a cell.
import bindings, { type DataChunk } from '@duckdb/node-bindings';

export type Vector = { data: Uint8Array; view: DataView; valid: Uint8Array | null };

/** A row's bytes are `lengths[row]` of `sources[row]`, from `starts[row]`. A NULL has the length -1. */
export type Strings = { sources: Uint8Array[]; starts: Int32Array; lengths: Int32Array };

/** DuckDB's string: its length, and then up to twelve bytes, or four of them and a pointer to all. */
const [STRING_WIDTH, INLINE_BYTES] = [16, 12];
/** Less than a page of memory: what lies between two strings that are this close is mapped too. */
const MAX_GAP = 2048;
const MAX_SPAN = 1 << 28;

export function vectorOf(chunk: DataChunk, index: number, width: number, rows: number): Vector {
  const vector = bindings.data_chunk_get_vector(chunk, index);
  const data = bindings.vector_get_data(vector, width * rows);
  const view = new DataView(data.buffer, data.byteOffset, data.length);
  return { data, view, valid: bindings.vector_get_validity(vector, Math.ceil(rows / 64) * 8) };
}

export const isNull = (valid: Uint8Array | null, row: number) =>
  valid !== null && ((valid[row >> 3] as number) & (1 << (row & 7))) === 0;

/** Following a pointer is a slow call into DuckDB, so strings that lie one after another share one. */
export function stringsOf(chunk: DataChunk, index: number, rows: number): Strings {
  const { data, view, valid } = vectorOf(chunk, index, STRING_WIDTH, rows);
  const strings = {
    sources: new Array<Uint8Array>(rows).fill(data),
    starts: new Int32Array(rows),
    lengths: new Int32Array(rows),
  };
  let span = { first: 0, high: -1, low: 0, bytes: 0 };
  function close(end: number): void {
    if (span.bytes === 0) return;
    const pointer = data.byteOffset + span.first * STRING_WIDTH + 8;
    const source = bindings.get_data_from_pointer(data.buffer as ArrayBuffer, pointer, span.bytes);
    for (let row = span.first; row < end; row++)
      if ((strings.lengths[row] as number) > INLINE_BYTES) strings.sources[row] = source;
  }

  for (let row = 0; row < rows; row++) {
    const at = row * STRING_WIDTH;
    const length = (strings.lengths[row] = isNull(valid, row) ? -1 : view.getUint32(at, true));
    if (length <= INLINE_BYTES) {
      strings.starts[row] = at + 4;
      continue;
    }
    const low = view.getUint32(at + 8, true);
    const high = view.getUint32(at + 12, true);
    if (high !== span.high || low < span.low || low - span.low > Math.min(span.bytes + MAX_GAP, MAX_SPAN)) {
      close(row);
      span = { first: row, high, low, bytes: 0 };
    }
    strings.starts[row] = low - span.low;
    span.bytes = Math.max(span.bytes, low - span.low + length);
  }
  close(rows);
  return strings;
}
