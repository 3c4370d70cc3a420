// Values' bytes from the wire, put straight into the memory layout of DuckDB's vectors.
import * as duck from '@duckdb/node-api';
import { MillraceError } from '@/lib/errors';
import type { ResultColumn } from './result-metadata';
import { DAYS_SINCE_0001, DAYS_SINCE_1900, isBytes, timeBytes } from './types';
import { millisOf, valueText } from './value-text';

/** `put` writes the value that lies at `at` into the `width` bytes at `to`. */
type FixedLayout = {
  type: duck.DuckDBType;
  width: number;
  put(bytes: Buffer, at: number, length: number, vector: DataView, to: number): void;
};
type VaryingLayout = { type: duck.DuckDBType; get(bytes: Buffer, at: number, length: number): string | Buffer };
export type VectorLayout = FixedLayout | VaryingLayout;

/** A datetime2(7) lies outside the years that nanoseconds in 64 bits can count. */
export class WideTimeError extends Error {
  constructor(readonly column: number) {
    super('A time is out of range.');
  }
}
export const NANOSECOND_YEARS = { first: '1678-01-01', pastLast: '2262-01-01' };
const [FIRST_DAY = 0, PAST_LAST_DAY = 0] = Object.values(NANOSECOND_YEARS).map((day) => Date.parse(day) / 86_400_000);

const MICROS_PER_DAY = 86_400_000_000n;
const LONE_SURROGATE = /\p{Cs}/u;

const fixed = (type: duck.DuckDBType, width: number, put: FixedLayout['put']): FixedLayout => ({ type, width, put });

function copied(type: duck.DuckDBType, width: number): FixedLayout {
  return fixed(type, width, (bytes, at, _, vector, to) => {
    for (let byte = 0; byte < width; byte++) vector.setUint8(to + byte, bytes[at + byte] as number);
  });
}

/** The wire has a sign and a magnitude, in as few words as the server likes. DuckDB has two's complement. */
function decimal(precision: number, scale: number): FixedLayout {
  const width = precision <= 18 ? 8 : 16;
  return fixed(duck.DECIMAL(precision <= 18 ? 18 : 38, scale), width, (bytes, at, length, vector, to) => {
    const flip = bytes[at] === 0 ? 0xff : 0;
    let carry = flip & 1;
    for (let byte = 0; byte < width; byte++) {
      carry += (byte + 1 < length ? (bytes[at + 1 + byte] as number) : 0) ^ flip;
      vector.setUint8(to + byte, carry);
      carry >>= 8;
    }
  });
}

function timestamp(days: (bytes: Buffer, at: number) => number, micros: (bytes: Buffer, at: number) => number) {
  return fixed(duck.TIMESTAMP, 8, (bytes, at, _, vector, to) =>
    vector.setBigInt64(to, BigInt(days(bytes, at)) * MICROS_PER_DAY + BigInt(micros(bytes, at)), true),
  );
}

/** A UUID's bytes from the least significant, by their place on the wire, where three groups are reversed. */
export const GUID_ORDER = [15, 14, 13, 12, 11, 10, 9, 8, 6, 7, 4, 5, 0, 1, 2, 3];

/** `index` is the column's place in the result, and `name` is for messages. */
export function vectorLayout(column: ResultColumn, index: number, name: string): VectorLayout {
  const { type } = column;
  const asText: VaryingLayout = {
    type: duck.VARCHAR,
    get(bytes, at, length) {
      const text =
        type.name === 'nvarchar'
          ? bytes.toString('utf16le', at, at + length)
          : valueText(column, bytes.subarray(at, at + length));
      if (!LONE_SURROGATE.test(text) && (type.name !== 'nvarchar' || length % 2 === 0)) return text;
      throw new MillraceError(
        `"${name}" holds half a character, which is not valid Unicode. Read a query that casts it to varbinary.`,
      );
    },
  };
  switch (type.name) {
    case 'bit':
      return copied(duck.BOOLEAN, 1);
    case 'tinyint':
      return copied(duck.UTINYINT, 1);
    case 'smallint':
      return copied(duck.SMALLINT, 2);
    case 'int':
      return copied(duck.INTEGER, 4);
    case 'bigint':
      return copied(duck.BIGINT, 8);
    case 'real':
      return copied(duck.FLOAT, 4);
    case 'float':
      return copied(duck.DOUBLE, 8);
    case 'decimal':
    case 'numeric':
      return decimal(type.precision, type.scale);
    case 'smallmoney':
      return fixed(duck.DECIMAL(10, 4), 8, (bytes, at, _, vector, to) =>
        vector.setBigInt64(to, BigInt(bytes.readInt32LE(at)), true),
      );
    case 'money':
      return fixed(duck.DECIMAL(19, 4), 16, (bytes, at, _, vector, to) => {
        const high = bytes.readInt32LE(at);
        vector.setInt32(to, bytes.readInt32LE(at + 4), true);
        vector.setInt32(to + 4, high, true);
        vector.setBigInt64(to + 8, high < 0 ? -1n : 0n, true);
      });
    case 'uniqueidentifier':
      // DuckDB flips the top bit, so that UUIDs sort as signed integers.
      return fixed(duck.UUID, 16, (bytes, at, _, vector, to) =>
        GUID_ORDER.forEach((from, byte) =>
          vector.setUint8(to + byte, (bytes[at + from] as number) ^ (byte === 15 ? 0x80 : 0)),
        ),
      );
    case 'date':
      return fixed(duck.DATE, 4, (bytes, at, _, vector, to) =>
        vector.setInt32(to, bytes.readUIntLE(at, 3) - DAYS_SINCE_0001, true),
      );
    case 'smalldatetime':
      return timestamp(
        (bytes, at) => bytes.readUInt16LE(at) - DAYS_SINCE_1900,
        (bytes, at) => bytes.readUInt16LE(at + 2) * 60_000_000,
      );
    case 'datetime':
      return timestamp(
        (bytes, at) => bytes.readInt32LE(at) - DAYS_SINCE_1900,
        (bytes, at) => millisOf(bytes.readUInt32LE(at + 4)) * 1000,
      );
    case 'time':
    case 'datetime2': {
      const width = timeBytes(type.scale);
      const unit = 10 ** ((type.scale < 7 ? 6 : 9) - type.scale);
      const clock = (bytes: Buffer, at: number) => bytes.readUIntLE(at, width) * unit;
      const days = (bytes: Buffer, at: number) => bytes.readUIntLE(at + width, 3) - DAYS_SINCE_0001;
      if (type.name === 'time') return type.scale < 7 ? { ...timestamp(() => 0, clock), type: duck.TIME } : asText;
      if (type.scale < 7) return timestamp(days, clock);
      return fixed(duck.TIMESTAMP_NS, 8, (bytes, at, _, vector, to) => {
        const day = days(bytes, at);
        if (day < FIRST_DAY || day >= PAST_LAST_DAY) throw new WideTimeError(index);
        vector.setBigInt64(to, BigInt(day) * MICROS_PER_DAY * 1000n + BigInt(clock(bytes, at)), true);
      });
    }
    default:
      return isBytes(type) ? { type: duck.BLOB, get: (bytes, at, length) => bytes.subarray(at, at + length) } : asText;
  }
}
