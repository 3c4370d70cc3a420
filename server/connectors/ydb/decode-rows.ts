// From the rows on the wire to Parquet columns, byte for byte.
import { isUtf8 } from 'node:buffer';
import type { Ydb as Proto } from 'ydb-sdk-proto';
import { MillraceError } from '@/lib/errors';
import { formatCount } from '@/lib/format';
import type { ColumnBuffer, ParquetFile } from '@/server/connectors/parquet-file';
import type { RowBlock } from './query';
import type { ResultColumn } from './read-columns';
import { Ydb } from './sdk';
import { typeOf } from './types';
import { textOf } from './value-text';
import { copyBytes, HIGH_128, TAG, UUID_ORDER, viewOf } from './wire';

/** The top 32 bits of 10^35, which is how a Decimal says infinity. Only from there on is a closer look needed. */
const INFINITY_TOP = Number((10n ** 35n) >> 96n);

/** Few enough for their bytes to stay in the processor's cache while one column after another is taken. */
const ROWS_AT_ONCE = 256;
const MISENCODED = 'a value that is not encoded as its type says';

/** A column of the block, and where its values go. */
type Slot = ResultColumn & { declared: Proto.IColumn['type']; buffer: ColumnBuffer };

/** Some rows of a block, taken a column at a time. Each kind of column has a small loop, which V8 compiles well. */
class Rows {
  private readonly view: DataView;
  /** Where the value of each row's current cell starts and ends. The next cell follows it. */
  private readonly starts = new Int32Array(ROWS_AT_ONCE);
  private readonly ends = new Int32Array(ROWS_AT_ONCE);
  private readonly rowEnds = new Int32Array(ROWS_AT_ONCE);
  private count = 0;

  constructor(
    private readonly bytes: Buffer,
    private readonly file: ParquetFile,
  ) {
    this.view = viewOf(bytes);
  }

  /** Moves to the rows from `first` on, and gives how many it has taken. */
  moveTo(spans: number[], first: number): number {
    this.count = Math.min(ROWS_AT_ONCE, spans.length / 2 - first);
    for (let row = 0; row < this.count; row++) {
      this.ends[row] = spans[2 * (first + row)] as number;
      this.rowEnds[row] = spans[2 * (first + row) + 1] as number;
    }
    return this.count;
  }

  nextCells(): void {
    const { bytes, starts, ends, rowEnds, count } = this;
    for (let row = 0; row < count; row++) {
      let at = ends[row] as number;
      const isCell = bytes[at++] === TAG.item;
      let byte = bytes[at++] as number;
      let length = byte & 0x7f;
      for (let shift = 7; byte > 0x7f; shift += 7) length |= ((byte = bytes[at++] as number) & 0x7f) << shift;
      if (!isCell || at + length > (rowEnds[row] as number))
        throw new MillraceError('YDB sent a row with too few values.');
      starts[row] = at;
      ends[row] = at + length;
    }
  }

  take(slot: Slot): void {
    const { carrier } = slot.type;
    if (!carrier) return this.takeAsText(slot);
    if (carrier === 'int128') return this.take128s(slot);
    const tag = TAG[carrier];
    if (carrier === 'text' || carrier === 'bytes')
      return this.takeStrings(slot, tag, carrier === 'bytes' && slot.type.duck !== 'BLOB');
    return this.takeNumbers(slot, tag, carrier === 'bool' ? 1 : (tag & 7) === 1 ? 8 : 4);
  }

  private refusal({ name }: Slot, row: number, what: string, advice = ''): MillraceError {
    const place = `row ${formatCount(this.file.rows + row + 1)} of its partition`;
    return new MillraceError(`"${name}" holds ${what} (${place}). ${advice}`.trim());
  }

  private textAt({ declared }: Slot, row: number): string | null {
    return textOf(declared, Ydb.Value.decode(this.bytes.subarray(this.starts[row], this.ends[row])));
  }

  /** A Bool's one byte becomes four. */
  private takeNumbers(slot: Slot, tag: number, width: number): void {
    const { bytes, view, starts, ends, count } = this;
    const [{ buffer }, { pending }] = [slot, this.file];
    for (let row = 0; row < count; row++) {
      const start = starts[row] as number;
      const given = bytes[start];
      if (given === TAG.null) continue;
      if (given !== tag || ends[row] !== start + 1 + width) throw this.refusal(slot, row, MISENCODED);
      const at = buffer.add(pending + row, width === 8 ? 8 : 4);
      const out = buffer.view;
      out.setInt32(at, width === 1 ? view.getUint8(start + 1) : view.getInt32(start + 1, true), true);
      if (width === 8) out.setInt32(at + 4, view.getInt32(start + 5, true), true);
    }
  }

  private takeStrings(slot: Slot, tag: number, mustBeUtf8: boolean): void {
    const { bytes, view, starts, ends, count } = this;
    const [{ buffer }, { pending }] = [slot, this.file];
    for (let row = 0; row < count; row++) {
      let start = starts[row] as number;
      const end = ends[row] as number;
      const given = bytes[start++];
      if (given === TAG.null) continue;
      // The value takes the rest of the cell, after its length.
      while ((bytes[start++] as number) > 0x7f);
      if (given !== tag || start > end) throw this.refusal(slot, row, MISENCODED);
      if (mustBeUtf8 && !isUtf8(bytes.subarray(start, end)))
        throw this.refusal(slot, row, 'bytes that are not UTF-8', 'Set "stringAs" to bytes.');
      const at = buffer.add(pending + row, 4 + end - start);
      buffer.view.setInt32(at, end - start, true);
      copyBytes(view, start, end - start, buffer.view, at + 4);
    }
  }

  private take128s(slot: Slot): void {
    const { bytes, view, starts, ends, count } = this;
    const { buffer, type } = slot;
    for (let row = 0; row < count; row++) {
      const start = starts[row] as number;
      if (bytes[start] === TAG.null) continue;
      const size = (ends[row] as number) - start;
      // A high half of zero is left out.
      const hasHigh = size === 19 && view.getUint16(start + 9, true) === HIGH_128;
      if (bytes[start] !== TAG.int128 || (!hasHigh && size !== 9)) throw this.refusal(slot, row, MISENCODED);
      const at = buffer.add(this.file.pending + row, 16);
      const { values } = buffer;
      for (let index = 0; index < 16; index++) {
        const place = type.digits ? 15 - index : (UUID_ORDER[index] as number);
        values[at + index] = (place < 8 ? bytes[start + 1 + place] : hasHigh ? bytes[start + 3 + place] : 0) as number;
      }
      const special = type.digits && Math.abs(buffer.view.getInt32(at)) >= INFINITY_TOP && this.textAt(slot, row);
      if (special && /inf|nan/.test(special))
        throw this.refusal(
          slot,
          row,
          `${special}, which a DECIMAL cannot`,
          'Read a query that casts it to Utf8 or Double.',
        );
    }
  }

  private takeAsText(slot: Slot): void {
    const { buffer } = slot;
    for (let row = 0; row < this.count; row++) {
      const text = this.textAt(slot, row);
      if (text === null) continue;
      const length = Buffer.byteLength(text);
      const at = buffer.add(this.file.pending + row, 4 + length);
      buffer.values.write(text, buffer.values.writeUInt32LE(length, at));
    }
  }
}

/** Adds a block's rows to the file, whose columns are `wanted`. The block may have more, in any order. */
export function decodeRows({ columns, bytes, spans }: RowBlock, wanted: ResultColumn[], file: ParquetFile): void {
  for (const { name, type } of wanted) {
    const given = columns.find((column) => column.name === name);
    if (!given || typeOf(given.type).text !== type.text)
      throw new MillraceError(
        `"${name}" was ${type.text} when the run began, and no longer is. Run the pipeline afresh.`,
      );
  }
  const slots = columns.map(({ name, type: declared }) => {
    const index = wanted.findIndex((column) => column.name === name);
    const column = wanted[index];
    return column && { ...column, declared, buffer: file.columns[index] as ColumnBuffer };
  });
  const rows = new Rows(bytes, file);
  for (let first = 0; first < spans.length / 2; first += ROWS_AT_ONCE) {
    const count = rows.moveTo(spans, first);
    for (const slot of slots) {
      rows.nextCells();
      if (slot) rows.take(slot);
    }
    file.pending += count;
  }
}
