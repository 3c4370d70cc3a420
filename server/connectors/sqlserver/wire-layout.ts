// How a column of a chunk goes on the wire (MS-TDS 2.2.5.4 and 2.2.5.5). DuckDB does the arithmetic, so that what is
// left for JavaScript is to copy bytes out of its vectors.
import {
  carrierOf,
  DAYS_SINCE_0001,
  DAYS_SINCE_1900,
  GUID_ORDER,
  INTEGER_BITS,
  timeBytes,
  type SqlType,
} from './types';

/** A DuckDB expression whose values take `width` bytes each. `bytes` are the ones to send, in order. */
export type Part = { sql: string; width: number; bytes: number[]; flipsTopBit?: boolean };

export type WireLayout = {
  /** As INSERT BULK declares it. */
  type: SqlType;
  /** Its TYPE_INFO, less the collation. */
  info: number[];
} & ({ parts: Part[] } | { sql: string; isText: boolean; isMax: boolean });

const WIDTHS = { BOOLEAN: 1, UTINYINT: 1, SMALLINT: 2, INTEGER: 4, BIGINT: 8, FLOAT: 4, DOUBLE: 8 };
const first = (count: number) => Array.from({ length: count }, (_, byte) => byte);

function low(sql: string, as: keyof typeof WIDTHS, count: number = WIDTHS[as]): Part {
  return { sql: `CAST(${sql} AS ${as})`, width: WIDTHS[as], bytes: first(count) };
}

/** Splits ticks since 1970 into days, and ticks since midnight. */
function dayAndClock(ticks: string, perDay: number): [day: string, clock: string] {
  return [
    `(${ticks} // ${perDay} - CAST(${ticks} % ${perDay} < 0 AS INTEGER))`,
    `((${ticks} % ${perDay} + ${perDay}) % ${perDay})`,
  ];
}

function clockThenDay(ticks: string, scale: number): Part[] {
  const [day, clock] = dayAndClock(ticks, 86_400 * 10 ** scale);
  return [low(clock, 'BIGINT', timeBytes(scale)), low(`${day} + ${DAYS_SINCE_0001}`, 'INTEGER', 3)];
}

/** `value` is in the form that `conversionTo` gives. */
export function wireLayout(target: SqlType, value: string): WireLayout {
  const type = carrierOf(target);
  const fixed = (info: number[], ...parts: Part[]) => ({ type, info, parts });
  switch (type.name) {
    case 'bit':
      return fixed([0x68, 1], low(value, 'BOOLEAN'));
    case 'tinyint':
      return fixed([0x26, 1], low(value, 'UTINYINT'));
    case 'smallint':
    case 'int':
    case 'bigint':
      return fixed([0x26, INTEGER_BITS[type.name] / 8], low(value, 'BIGINT', INTEGER_BITS[type.name] / 8));
    case 'real':
      return fixed([0x6d, 4], low(value, 'FLOAT'));
    case 'float':
      return fixed([0x6d, 8], low(value, 'DOUBLE'));
    case 'smallmoney':
      return fixed([0x6e, 4], { sql: `CAST(${value} AS DECIMAL(10, 4))`, width: 8, bytes: first(4) });
    case 'money':
      return fixed([0x6e, 8], { sql: `CAST(${value} AS DECIMAL(19, 4))`, width: 16, bytes: [4, 5, 6, 7, 0, 1, 2, 3] });
    case 'decimal':
    case 'numeric': {
      const { precision, scale } = type;
      const count = precision <= 9 ? 4 : precision <= 19 ? 8 : precision <= 28 ? 12 : 16;
      const [held, width] = precision <= 18 ? [18, 8] : [38, 16];
      const magnitude = { sql: `CAST(abs(${value}) AS DECIMAL(${held}, ${scale}))`, width, bytes: first(count) };
      const sign = low(`${value} >= CAST(0 AS DECIMAL(${precision}, ${scale}))`, 'BOOLEAN');
      return fixed([type.name === 'decimal' ? 0x6a : 0x6c, count + 1, precision, scale], sign, magnitude);
    }
    case 'uniqueidentifier':
      // DuckDB holds one as a little-endian integer, with the top bit flipped so that it sorts as a signed one.
      return fixed([0x24, 16], {
        sql: value,
        width: 16,
        bytes: GUID_ORDER.map((byte) => 15 - byte),
        flipsTopBit: true,
      });
    case 'date':
      return fixed([0x28], low(`${value} - DATE '0001-01-01'`, 'INTEGER', 3));
    case 'time':
      return fixed([0x29, type.scale], low(value, 'BIGINT', timeBytes(type.scale)));
    case 'datetime2':
      return fixed([0x2a, type.scale], ...clockThenDay(value, type.scale));
    case 'datetimeoffset':
      return fixed(
        [0x2b, type.scale],
        ...clockThenDay(`${value}.ticks`, type.scale),
        low(`${value}.minutes`, 'SMALLINT'),
      );
    case 'datetime': {
      const [day, millis] = dayAndClock(value, 86_400_000);
      return fixed(
        [0x6f, 8],
        low(`${day} + ${DAYS_SINCE_1900}`, 'INTEGER'),
        low(`(${millis} * 3 + 5) // 10`, 'INTEGER'),
      );
    }
    case 'smalldatetime': {
      const [day, seconds] = dayAndClock(value, 86_400);
      return fixed([0x6f, 4], low(`${day} + ${DAYS_SINCE_1900}`, 'INTEGER', 2), low(`${seconds} // 60`, 'INTEGER', 2));
    }
    case 'nvarchar':
    case 'varbinary': {
      const [isText, isMax] = [type.name === 'nvarchar', type.length === Infinity];
      const bytes = isMax ? 0xffff : type.length * (isText ? 2 : 1);
      return { type, info: [isText ? 0xe7 : 0xa5, bytes & 0xff, bytes >> 8], sql: value, isText, isMax };
    }
    default:
      throw new Error(`There is no wire layout for ${type.name}.`);
  }
}
