// The bytes of a value (MS-TDS 2.2.5.5).
import { raise } from '../sql-error';
import { decodeText, encodeText } from '../values/collations';
import { fitExact } from '../values/convert';
import { DAY, fitMoment, fromThirds, MINUTE, toThirds, unitOf, YEAR_1900 } from '../values/moments';
import { familyOf, isDecimal, isNarrow, type Moment, type Type, type Value } from '../values/types';
import { int, join, signedOf, unsignedOf, utf16 } from './bytes';
import { maxBytesOf, widthOf } from './type-info';

const clockWidth = (scale: number) => [3, 3, 3, 4, 4, 5, 5, 5][scale] as number;
/** Swaps the halves of money, whose high half comes first. */
const swapHalves = (bytes: Buffer) => join(bytes.subarray(4), bytes.subarray(0, 4));

function swapGuid(bytes: Buffer): Buffer {
  const swapped = Buffer.from(bytes);
  swapped.subarray(0, 4).swap32();
  swapped.subarray(4, 8).swap16();
  return swapped;
}

function expect(condition: boolean): void {
  if (!condition) throw new RangeError('The bytes are no value of their type.');
}

function readMoment(bytes: Buffer, type: Type): Moment {
  const { name, scale } = type;
  const part = (from: number, to: number) => unsignedOf(bytes.subarray(from, to));
  const width = clockWidth(scale);
  let [day, clock, offset] = [YEAR_1900, 0n, 0];
  if (name === 'date') day = part(0, 3) * DAY;
  else if (name === 'smalldatetime') [day, clock] = [day + part(0, 2) * DAY, part(2, 4) * MINUTE];
  else if (name === 'datetime') [day, clock] = [day + signedOf(bytes.subarray(0, 4)) * DAY, fromThirds(part(4, 8))];
  else {
    expect(bytes.length === width + (name === 'time' ? 0 : name === 'datetime2' ? 3 : 5));
    clock = part(0, width) * unitOf(scale);
    if (name !== 'time') day = part(width, width + 3) * DAY;
    if (name === 'datetimeoffset') offset = bytes.readInt16LE(width + 3);
  }
  expect(clock < DAY);
  return fitMoment({ ticks: day + clock, offset }, type);
}

function writeMoment({ ticks, offset }: Moment, { name, scale }: Type): Buffer {
  const [day, clock] = [ticks / DAY, ticks % DAY];
  if (name === 'date') return int(3, day);
  if (name === 'smalldatetime') return join(int(2, day - YEAR_1900 / DAY), int(2, clock / MINUTE));
  if (name === 'datetime') return join(int(4, day - YEAR_1900 / DAY), int(4, toThirds(clock)));
  const parts = [int(clockWidth(scale), clock / unitOf(scale)), int(3, day), int(2, offset)];
  return join(...parts.slice(0, name === 'time' ? 1 : name === 'datetime2' ? 2 : 3));
}

/** Throws a RangeError for bytes that are malformed. */
export function readValue(bytes: Buffer | null, type: Type): Value {
  if (bytes === null) return null;
  const { name } = type;
  expect(widthOf(name) === 0 || bytes.length === widthOf(name));
  switch (familyOf(type)) {
    case 'exact':
      if (!isDecimal(type))
        return name === 'tinyint' ? unsignedOf(bytes) : signedOf(name === 'money' ? swapHalves(bytes) : bytes);
      expect([5, 9, 13, 17].includes(bytes.length) && (bytes[0] ?? 2) < 2);
      return fitExact(unsignedOf(bytes.subarray(1)) * (bytes[0] === 1 ? 1n : -1n), type.scale, type);
    case 'float': {
      const value = name === 'real' ? bytes.readFloatLE() : bytes.readDoubleLE();
      expect(Number.isFinite(value));
      return value;
    }
    case 'time':
      return readMoment(bytes, type);
    case 'guid':
      return swapGuid(bytes)
        .toString('hex')
        .toUpperCase()
        .replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
    default:
      if (bytes.length > maxBytesOf(type)) raise(4815, 'Received an invalid column length from the bcp client.');
      if (familyOf(type) === 'bytes') return Buffer.from(bytes);
      expect(isNarrow(type) || bytes.length % 2 === 0);
      return isNarrow(type) ? decodeText(bytes, type.collation) : bytes.toString('utf16le');
  }
}

export function writeValue(value: Value, type: Type): Buffer | null {
  if (value === null || Buffer.isBuffer(value)) return value;
  if (typeof value === 'object') return writeMoment(value, type);
  if (typeof value === 'number')
    return Buffer.from((type.name === 'real' ? Float32Array : Float64Array).of(value).buffer);
  if (typeof value === 'string') {
    if (familyOf(type) === 'guid') return swapGuid(Buffer.from(value.replaceAll('-', ''), 'hex'));
    return isNarrow(type) ? encodeText(value, type.collation) : utf16(value);
  }
  if (!isDecimal(type)) return type.name === 'money' ? swapHalves(int(8, value)) : int(widthOf(type.name), value);
  // The server sends no more words than the value needs.
  const magnitude = value < 0n ? -value : value;
  return join(value < 0n ? 0 : 1, int(4 * Math.ceil(magnitude.toString(16).length / 8), magnitude));
}
