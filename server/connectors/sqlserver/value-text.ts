// A value's bytes from the wire (MS-TDS 2.2.5.5) as exact text, spelled as SQL Server spells it.
import iconv from 'iconv-lite';
import { MillraceError } from '@/lib/errors';
import { encodingOf } from './driver';
import { openVariant, type ResultColumn } from './result-metadata';
import { DAYS_SINCE_0001, DAYS_SINCE_1900, isBytes, isNarrow, timeBytes } from './types';

const SECONDS_PER_DAY = 86_400;

export function scaledText(units: bigint, scale: number): string {
  const digits = String(units < 0n ? -units : units).padStart(scale + 1, '0');
  return `${units < 0n ? '-' : ''}${scale > 0 ? `${digits.slice(0, -scale)}.${digits.slice(-scale)}` : digits}`;
}

/** datetime counts in 300ths of a second, and shows them as the nearest millisecond. */
export const millisOf = (ticks: number) => Math.round((ticks * 10) / 3);

/** `ticks` are in units of `scale` decimals of a second, and may reach into other days. */
function timeText(daysSince1970: number, ticks: number, scale: number): string {
  const unit = 10 ** scale;
  const seconds = Math.floor(ticks / unit);
  const whole = new Date((daysSince1970 * SECONDS_PER_DAY + seconds) * 1000)
    .toISOString()
    .slice(0, 19)
    .replace('T', ' ');
  return scale > 0 ? `${whole}.${String(ticks - seconds * unit).padStart(scale, '0')}` : whole;
}

function shortestReal(value: number): string {
  for (let digits = 1; ; digits++) {
    const rounded = Number(value.toPrecision(digits));
    if (digits === 9 || Math.fround(rounded) === value) return String(rounded);
  }
}

const hex = (bytes: Buffer, reversed = false) =>
  (reversed ? Buffer.from(bytes).reverse() : bytes).toString('hex').toUpperCase();

export function valueText({ type, collation }: Pick<ResultColumn, 'type' | 'collation'>, bytes: Buffer): string {
  switch (type.name) {
    case 'bit':
    case 'tinyint':
      return String(bytes.readUInt8());
    case 'smallint':
    case 'int':
      return String(bytes.readIntLE(0, bytes.length));
    case 'bigint':
      return String(bytes.readBigInt64LE());
    case 'real':
      return shortestReal(bytes.readFloatLE());
    case 'float':
      return String(bytes.readDoubleLE());
    case 'smallmoney':
      return scaledText(BigInt(bytes.readInt32LE()), 4);
    case 'money':
      return scaledText((BigInt(bytes.readInt32LE()) << 32n) + BigInt(bytes.readUInt32LE(4)), 4);
    case 'decimal':
    case 'numeric':
      return scaledText(BigInt(`0x0${hex(bytes.subarray(1), true)}`) * (bytes[0] ? 1n : -1n), type.scale);
    case 'uniqueidentifier':
      return [0, 4, 6, 8, 10].map((from, group, all) => hex(bytes.subarray(from, all[group + 1]), group < 3)).join('-');
    case 'date':
      return timeText(bytes.readUIntLE(0, 3) - DAYS_SINCE_0001, 0, 0).slice(0, 10);
    case 'smalldatetime':
      return timeText(bytes.readUInt16LE() - DAYS_SINCE_1900, bytes.readUInt16LE(2) * 60, 0);
    case 'datetime':
      return timeText(bytes.readInt32LE() - DAYS_SINCE_1900, millisOf(bytes.readUInt32LE(4)), 3);
    case 'time':
      return timeText(0, bytes.readUIntLE(0, bytes.length), type.scale).slice(11);
    case 'datetime2':
    case 'datetimeoffset': {
      const width = timeBytes(type.scale);
      const [ticks, days] = [bytes.readUIntLE(0, width), bytes.readUIntLE(width, 3) - DAYS_SINCE_0001];
      if (type.name === 'datetime2') return timeText(days, ticks, type.scale);
      const minutes = bytes.readInt16LE(width + 3);
      const offset = `${minutes < 0 ? '-' : '+'}${timeText(0, Math.abs(minutes) * 60, 0).slice(11, 16)}`;
      return `${timeText(days, ticks + minutes * 60 * 10 ** type.scale, type.scale)} ${offset}`;
    }
    case 'sql_variant': {
      const inner = openVariant(bytes);
      return valueText(inner, inner.value);
    }
    default:
      if (isBytes(type)) return `0x${hex(bytes)}`;
      return isNarrow(type) ? narrowText(bytes, collation) : bytes.toString('utf16le');
  }
}

/** Only the console and sql_variant come this way: a read has the server turn narrow text into Unicode. */
function narrowText(bytes: Buffer, collation: Buffer | undefined): string {
  const encoding = (collation && encodingOf(collation)) ?? 'ascii';
  const text = iconv.decode(bytes, encoding, { stripBOM: false });
  if (!text.includes('\uFFFD') || iconv.encode(text, encoding).equals(bytes)) return text;
  throw new MillraceError(`A varchar value is not valid ${encoding}. Cast it to nvarchar or varbinary.`);
}
