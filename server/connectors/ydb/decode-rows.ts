// From the rows on the wire to Parquet columns, byte for byte.
import { isUtf8 } from 'node:buffer';
import { MillraceError } from '@/lib/errors';
import { formatCount } from '@/lib/format';
import {
  CONVERTED,
  PHYSICAL,
  type ColumnBuffer,
  type ColumnShape,
  type ParquetFile,
} from '@/server/connectors/parquet-file';
import type { RowBlock } from './query';
import { Ydb } from './sdk';
import { DAY, typeOf, type YdbType } from './types';
import { textOf } from './value-text';
import { copyBytes, Cursor, HIGH_128, TAG, UUID_ORDER } from './wire';

/** A column of a result. The type's `duck` is VARCHAR for a String that is read as text. */
export type ResultColumn = { name: string; type: YdbType; nullable?: boolean };

export function shapeOf({ carrier, digits, duck, unit }: YdbType): ColumnShape {
  if (digits) return { physical: PHYSICAL.fixed16, converted: CONVERTED.decimal, scale: digits.scale };
  if (unit === DAY) return { physical: PHYSICAL.int32, converted: CONVERTED.date };
  if (unit === 1n) return { physical: PHYSICAL.int64, converted: CONVERTED.micros };
  switch (carrier) {
    case 'bool':
      return { physical: PHYSICAL.int32 };
    case 'int32':
    case 'int64':
    case 'float':
    case 'double':
      return { physical: PHYSICAL[carrier] };
    case 'uint32':
      return { physical: PHYSICAL.int32, converted: CONVERTED.uint32 };
    case 'uint64':
      return { physical: PHYSICAL.int64, converted: CONVERTED.uint64 };
    case 'int128':
      return { physical: PHYSICAL.fixed16 };
    default:
      return { physical: PHYSICAL.bytes, converted: duck === 'BLOB' ? undefined : CONVERTED.text };
  }
}

/** The DuckDB expression that makes a column of that shape into its type. */
export function fromParquet({ duck, unit }: YdbType, column: string): string {
  if (duck === 'UUID') return `CAST(hex(${column}) AS UUID)`;
  if (duck === 'INTERVAL') return `to_microseconds(${column})`;
  if (unit && unit !== 1n && unit !== DAY) return `make_timestamp(CAST(${column} AS BIGINT) * ${unit})`;
  return `CAST(${column} AS ${duck})`;
}

/** The top 32 bits of 10^35, which is how a Decimal says infinity. Only from there on is a closer look needed. */
const INFINITY_TOP = Number((10n ** 35n) >> 96n);

/** Adds a block's rows to the file, whose columns are `wanted`. The block may have more, in any order. */
export function decodeRows(block: RowBlock, wanted: ResultColumn[], file: ParquetFile): void {
  for (const { name, type } of wanted) {
    const given = block.columns.find((column) => column.name === name);
    if (!given || typeOf(given.type).text !== type.text)
      throw new MillraceError(
        `"${name}" was ${type.text} when the run began, and no longer is. Run the pipeline afresh.`,
      );
  }
  const { bytes, spans } = block;
  const cursor = new Cursor(bytes);
  const slots = block.columns.map(({ name, type: declared }) => {
    const index = wanted.findIndex((column) => column.name === name);
    const type = wanted[index]?.type;
    return (
      type && {
        name,
        declared,
        type,
        tag: type.carrier && TAG[type.carrier],
        buffer: file.columns[index] as ColumnBuffer,
      }
    );
  });
  type Slot = NonNullable<(typeof slots)[number]>;

  const cellText = ({ declared }: Slot, start: number, end: number) =>
    textOf(declared, Ydb.Value.decode(bytes.subarray(start, end)));
  const refusal = ({ name }: Slot, what: string, advice: string) =>
    new MillraceError(`"${name}" holds ${what} (row ${formatCount(file.rows + 1)} of its partition). ${advice}`);

  function addBytes(buffer: ColumnBuffer, from: Buffer, start: number, length: number): void {
    const at = buffer.add(file.pending, 4 + length);
    buffer.values.writeUInt32LE(length, at);
    copyBytes(from, start, length, buffer.values, at + 4);
  }

  function add128(slot: Slot, start: number, end: number): void {
    // A high half of zero is left out.
    const hasHigh = end - start === 19 && bytes.readUInt16LE(start + 9) === HIGH_128;
    if (!hasHigh && end - start !== 9) throw refusal(slot, 'a value that is not encoded as its type says', '');
    const at = slot.buffer.add(file.pending, 16);
    const { values } = slot.buffer;
    for (let index = 0; index < 16; index++) {
      const place = slot.type.digits ? 15 - index : (UUID_ORDER[index] as number);
      values[at + index] = (place < 8 ? bytes[start + 1 + place] : hasHigh ? bytes[start + 3 + place] : 0) as number;
    }
    const special = slot.type.digits && Math.abs(values.readInt32BE(at)) >= INFINITY_TOP && cellText(slot, start, end);
    if (special && /inf|nan/.test(special))
      throw refusal(slot, `${special}, which a DECIMAL cannot`, 'Read a query that casts it to Utf8 or Double.');
  }

  function addCell(slot: Slot, start: number, end: number): void {
    const { buffer } = slot;
    const tag = start < end ? bytes[start] : undefined;
    if (tag === TAG.null) return;
    if (slot.tag === undefined) {
      const text = cellText(slot, start, end);
      if (text !== null) addBytes(buffer, Buffer.from(text), 0, Buffer.byteLength(text));
    } else if (tag !== slot.tag) throw refusal(slot, 'a value that is not encoded as its type says', '');
    else if (tag === TAG.text || tag === TAG.bytes) {
      cursor.at = start + 1;
      const length = cursor.varint();
      if (tag === TAG.bytes && slot.type.duck !== 'BLOB' && !isUtf8(bytes.subarray(cursor.at, end)))
        throw refusal(slot, 'bytes that are not UTF-8', 'Set "stringAs" to bytes.');
      addBytes(buffer, bytes, cursor.at, length);
    } else if (tag === TAG.int128) add128(slot, start, end);
    else if (tag === TAG.bool) {
      const at = buffer.add(file.pending, 4);
      buffer.values.writeInt32LE(bytes[start + 1] ? 1 : 0, at);
    } else {
      const size = (tag & 7) === 1 ? 8 : 4;
      const at = buffer.add(file.pending, size);
      copyBytes(bytes, start + 1, size, buffer.values, at);
    }
  }

  for (let span = 0; span < spans.length; span += 2) {
    cursor.at = spans[span] as number;
    for (const slot of slots) {
      if (cursor.at >= (spans[span + 1] as number) || bytes[cursor.at++] !== TAG.item)
        throw new MillraceError('YDB sent a row with too few values.');
      const length = cursor.varint();
      const start = cursor.at;
      if (slot) addCell(slot, start, start + length);
      cursor.at = start + length;
    }
    file.pending++;
  }
}
