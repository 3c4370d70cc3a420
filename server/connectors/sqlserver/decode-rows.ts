// Values' bytes from the wire (MS-TDS 2.2.5.5), put straight into Parquet's plain encoding.
import { MillraceError } from '@/lib/errors';
import { CONVERTED, PHYSICAL, type ColumnBuffer, type ColumnShape } from '@/server/connectors/parquet-file';
import type { ResultColumn } from './result-metadata';
import { DAYS_SINCE_0001, DAYS_SINCE_1900, duckTypeOf, GUID_ORDER, isBytes, timeBytes, type SqlType } from './types';
import { millisOf, valueText } from './value-text';

/** Adds the value that lies at `at` to the column, for this row of its row group. */
export type Decode = (wire: DataView, at: number, length: number, column: ColumnBuffer, row: number) => void;

export type Decoder = { shape: ColumnShape; decode: Decode };

/** A datetime2(7) lies outside the years that nanoseconds in 64 bits can count. */
export class WideTimeError extends Error {
  constructor(readonly column: number) {
    super('A time is out of range.');
  }
}
export const NANOSECOND_YEARS = { first: '1678-01-01', pastLast: '2262-01-01' };
const [FIRST_DAY = 0, PAST_LAST_DAY = 0] = Object.values(NANOSECOND_YEARS).map((day) => Date.parse(day) / 86_400_000);

const [MICROS_PER_DAY, NANOS_PER_DAY] = [86_400e6, 86_400e9];
const NOT_ASCII = 0xff80ff80;
const WORD = 2 ** 32;
const LONE_SURROGATE = /\p{Cs}/u;
/** Past so many bytes, a call into Node is quicker than a loop. */
const SHORT_BYTES = 512;

const uint16 = (wire: DataView, at: number) => wire.getUint16(at, true);
const uint24 = (wire: DataView, at: number) => uint16(wire, at) | (wire.getUint8(at + 2) << 16);
const int32 = (wire: DataView, at: number) => wire.getInt32(at, true);
const bytesAt = (wire: DataView, at: number, length: number) => Buffer.from(wire.buffer, wire.byteOffset + at, length);

function add32(column: ColumnBuffer, row: number, value: number): void {
  const to = column.add(row, 4);
  column.view.setInt32(to, value, true);
}

function add64(column: ColumnBuffer, row: number, low: number, high: number): void {
  const to = column.add(row, 8);
  column.view.setInt32(to, low, true);
  column.view.setInt32(to + 4, high, true);
}

/** `days * perDay + clock` passes 2^53, so it is worked out in two words, neither of which does. */
function addTicks(column: ColumnBuffer, row: number, days: number, perDay: number, clock: number): void {
  const whole = Math.floor(perDay / WORD);
  const low = days * (perDay - whole * WORD) + clock;
  const carry = Math.floor(low / WORD);
  add64(column, row, low - carry * WORD, days * whole + carry);
}

const copy32: Decode = (wire, at, _, column, row) => add32(column, row, int32(wire, at));
const copy64: Decode = (wire, at, _, column, row) => add64(column, row, int32(wire, at), int32(wire, at + 4));

/** The wire has a sign and a magnitude, in as few words as the server likes. Parquet has two's complement. */
const narrowDecimal: Decode = (wire, at, length, column, row) => {
  const low = int32(wire, at + 1);
  const high = length > 5 ? int32(wire, at + 5) : 0;
  if (wire.getUint8(at) === 0) add64(column, row, -low, low === 0 ? -high : ~high);
  else add64(column, row, low, high);
};

const wideDecimal: Decode = (wire, at, length, column, row) => {
  const to = column.add(row, 16);
  const flip = wire.getUint8(at) === 0 ? -1 : 0;
  let carry = flip & 1;
  for (let byte = 0; byte < 16; byte += 4) {
    const word = (((byte + 1 < length ? int32(wire, at + 1 + byte) : 0) ^ flip) + carry) | 0;
    column.view.setInt32(to + 12 - byte, word);
    if (word !== 0) carry = 0;
  }
};

/** Its high half comes first. */
const money: Decode = (wire, at, _, column, row) => {
  const to = column.add(row, 16);
  const high = int32(wire, at);
  column.view.setInt32(to, high >> 31);
  column.view.setInt32(to + 4, high >> 31);
  column.view.setInt32(to + 8, high);
  column.view.setInt32(to + 12, int32(wire, at + 4));
};

const guid: Decode = (wire, at, _, column, row) => {
  const to = column.add(row, 16);
  for (let byte = 0; byte < 16; byte++) column.values[to + byte] = wire.getUint8(at + (GUID_ORDER[byte] as number));
};

const binary: Decode = (wire, at, length, column, row) => {
  const to = column.add(row, 4 + length);
  column.view.setUint32(to, length, true);
  column.values.set(bytesAt(wire, at, length), to + 4);
};

function anyText(result: Pick<ResultColumn, 'type' | 'collation'>, name: string): Decode {
  const isUnicode = result.type.name === 'nvarchar';
  return (wire, at, length, column, row) => {
    const value = bytesAt(wire, at, length);
    const text = isUnicode ? value.toString('utf16le') : valueText(result, value);
    if (LONE_SURROGATE.test(text) || (isUnicode && length % 2 === 1))
      throw new MillraceError(
        `"${name}" holds half a character, which is not valid Unicode. Read a query that casts it to varbinary.`,
      );
    const to = column.add(row, 4 + 3 * text.length);
    const size = column.values.write(text, to + 4);
    column.view.setUint32(to, size, true);
    column.length = to + 4 + size;
  };
}

/** Turns short UTF-16 into UTF-8 itself. What is long, or has a surrogate or an odd byte, goes to `otherwise`. */
function shortText(otherwise: Decode): Decode {
  return (wire, at, length, column, row) => {
    if (length > SHORT_BYTES || length & 1) return otherwise(wire, at, length, column, row);
    const to = column.add(row, 4 + 3 * (length >> 1));
    const { values, view } = column;
    let end = to + 4;
    let from = at;
    // Four characters at a time, for as long as they are ASCII.
    for (; from + 8 <= at + length; from += 8, end += 4) {
      const first = int32(wire, from);
      const second = int32(wire, from + 4);
      if ((first | second) & NOT_ASCII) break;
      view.setInt32(end, ((first | (first >> 8)) & 0xffff) | ((second | (second >> 8)) << 16), true);
    }
    for (; from < at + length; from += 2) {
      const unit = uint16(wire, from);
      if (unit < 0x80) values[end++] = unit;
      else if (unit >> 11 === 0xd800 >> 11) {
        column.length = to;
        return otherwise(wire, at, length, column, row);
      } else {
        if (unit >= 0x800) values[end++] = 0xe0 | (unit >> 12);
        values[end++] = unit < 0x800 ? 0xc0 | (unit >> 6) : 0x80 | ((unit >> 6) & 0x3f);
        values[end++] = 0x80 | (unit & 0x3f);
      }
    }
    view.setUint32(to, end - to - 4, true);
    column.length = end;
  };
}

/** A time of day, and for a datetime2 the day after it. */
function clockAndDay({ name, scale }: { name: string; scale: number }, index: number): Decoder {
  const width = timeBytes(scale);
  const unit = 10 ** ((scale < 7 ? 6 : 9) - scale);
  function clock(wire: DataView, at: number): number {
    const top = width === 3 ? 0 : width === 4 ? wire.getUint8(at + 3) : uint16(wire, at + 3);
    return (uint24(wire, at) + top * 2 ** 24) * unit;
  }
  if (name === 'time')
    return {
      shape: { physical: PHYSICAL.int64, converted: CONVERTED.timeMicros },
      decode: (wire, at, _, column, row) => addTicks(column, row, 0, MICROS_PER_DAY, clock(wire, at)),
    };
  return {
    shape: scale < 7 ? MICROS : INT64,
    decode(wire, at, _, column, row) {
      const day = uint24(wire, at + width) - DAYS_SINCE_0001;
      if (scale === 7 && (day < FIRST_DAY || day >= PAST_LAST_DAY)) throw new WideTimeError(index);
      addTicks(column, row, day, scale < 7 ? MICROS_PER_DAY : NANOS_PER_DAY, clock(wire, at));
    },
  };
}

const INT32 = { physical: PHYSICAL.int32 };
const INT64 = { physical: PHYSICAL.int64 };
const MICROS = { physical: PHYSICAL.int64, converted: CONVERTED.micros };
const TEXT = { physical: PHYSICAL.bytes, converted: CONVERTED.text };
const decimalShape = (precision: number, scale: number): ColumnShape => ({
  physical: precision <= 18 ? PHYSICAL.int64 : PHYSICAL.fixed16,
  converted: CONVERTED.decimal,
  precision,
  scale,
});

/** Types with one `duckTypeOf` have one shape. `index` is the column's place in the result, and `name` is for messages. */
export function decoderOf(result: Pick<ResultColumn, 'type' | 'collation'>, index: number, name: string): Decoder {
  const { type } = result;
  const as = (shape: ColumnShape, decode: Decode) => ({ shape, decode });
  switch (type.name) {
    case 'bit':
    case 'tinyint':
      return as(INT32, (wire, at, _, column, row) => add32(column, row, wire.getUint8(at)));
    case 'smallint':
      return as(INT32, (wire, at, _, column, row) => add32(column, row, wire.getInt16(at, true)));
    case 'int':
      return as(INT32, copy32);
    case 'bigint':
      return as(INT64, copy64);
    case 'real':
      return as({ physical: PHYSICAL.float }, copy32);
    case 'float':
      return as({ physical: PHYSICAL.double }, copy64);
    case 'decimal':
    case 'numeric':
      return as(decimalShape(type.precision, type.scale), type.precision <= 18 ? narrowDecimal : wideDecimal);
    case 'smallmoney':
      return as(decimalShape(10, 4), (wire, at, _, column, row) =>
        add64(column, row, int32(wire, at), int32(wire, at) >> 31),
      );
    case 'money':
      return as(decimalShape(19, 4), money);
    case 'uniqueidentifier':
      return as({ physical: PHYSICAL.fixed16 }, guid);
    case 'date':
      return as({ ...INT32, converted: CONVERTED.date }, (wire, at, _, column, row) =>
        add32(column, row, uint24(wire, at) - DAYS_SINCE_0001),
      );
    case 'smalldatetime':
      return as(MICROS, (wire, at, _, column, row) =>
        addTicks(column, row, uint16(wire, at) - DAYS_SINCE_1900, MICROS_PER_DAY, uint16(wire, at + 2) * 60e6),
      );
    case 'datetime':
      return as(MICROS, (wire, at, _, column, row) =>
        addTicks(column, row, int32(wire, at) - DAYS_SINCE_1900, MICROS_PER_DAY, millisOf(int32(wire, at + 4)) * 1e3),
      );
    case 'time':
      return type.scale < 7 ? clockAndDay(type, index) : as(TEXT, anyText(result, name));
    case 'datetime2':
      return clockAndDay(type, index);
    case 'nvarchar':
      return as(TEXT, shortText(anyText(result, name)));
    default:
      return isBytes(type) ? as({ physical: PHYSICAL.bytes }, binary) : as(TEXT, anyText(result, name));
  }
}

/** The DuckDB expression that makes a column of the file into its type. */
export function fromParquet(type: SqlType, column: string): string {
  const duck = duckTypeOf(type);
  return duck === 'TIMESTAMP_NS' ? `make_timestamp_ns(${column})` : `CAST(${column} AS ${duck})`;
}
