// TYPE_INFO, and the lengths that frame a value (MS-TDS 2.2.5.2 to 2.2.5.6).
import { unsupported } from '../sql-error';
import {
  familyOf,
  hasCollation,
  hasScale,
  isDecimal,
  isLegacy,
  isNarrow,
  typeNamed,
  TYPES,
  type Type,
} from '../values/types';
import { counted, int, join, text, type Reader } from './bytes';

/** `prefix` is the width of a value's length: 0 for a type of fixed width, and 8 for one that comes in chunks. */
export type WireType = { type: Type; prefix: 0 | 1 | 2 | 4 | 8 };

const FIXED = {
  tinyint: 0x30,
  bit: 0x32,
  smallint: 0x34,
  int: 0x38,
  smalldatetime: 0x3a,
  real: 0x3b,
  money: 0x3c,
  datetime: 0x3d,
  float: 0x3e,
  smallmoney: 0x7a,
  bigint: 0x7f,
};
const NULLABLE: Record<number, string[]> = {
  0x24: ['uniqueidentifier'],
  0x26: ['tinyint', 'smallint', 'int', 'bigint'],
  0x68: ['bit'],
  0x6d: ['real', 'float'],
  0x6e: ['smallmoney', 'money'],
  0x6f: ['smalldatetime', 'datetime'],
};
/** Small, so that values of a few thousand bytes already come in several. */
const CHUNK_BYTES = 4000;

export const widthOf = (name: string) => TYPES[name]?.[2] ?? 0;
export const maxBytesOf = (type: Type) => type.size * (familyOf(type) === 'text' && !isNarrow(type) ? 2 : 1);

export function readTypeInfo(reader: Reader): WireType {
  const id = reader.uint(1);
  const [fixed] = Object.entries(FIXED).find(([, each]) => each === id) ?? [];
  if (fixed) return { type: typeNamed(fixed), prefix: 0 };
  if (id in NULLABLE) {
    const width = reader.uint(1);
    return {
      type: typeNamed(NULLABLE[id]?.find((name) => widthOf(name) === width) ?? unsupported(`a width of ${width}`)),
      prefix: 1,
    };
  }
  const name = Object.keys(TYPES).find((each) => TYPES[each]?.[0] === id) ?? unsupported(`the wire type ${id}`);
  const plain = typeNamed(name);
  if (name === 'date') return { type: plain, prefix: 1 };
  if (hasScale(plain)) return { type: typeNamed(name, reader.uint(1)), prefix: 1 };
  if (isDecimal(plain)) return { type: typeNamed(name, ...reader.take(3).subarray(1)), prefix: 1 };
  if (!/char$|binary$/.test(name)) unsupported(`${name} from a client`);
  const bytes = reader.uint(2);
  if (hasCollation(plain)) reader.take(5);
  if (bytes === 0xffff) return { type: typeNamed(name, Infinity), prefix: 8 };
  return { type: typeNamed(name, Math.max(1, bytes / maxBytesOf(plain))), prefix: 2 };
}

export function readFramed(reader: Reader, { type, prefix }: WireType): Buffer | null {
  if (prefix === 0) return reader.take(widthOf(type.name));
  if (prefix < 8) {
    const length = reader.uint(prefix);
    return length === (prefix === 1 ? 0 : 0xffff) ? null : reader.take(length);
  }
  const total = reader.take(8).readBigInt64LE();
  if (total === -1n) return null;
  const chunks = [];
  for (let length = reader.uint(4); length > 0; length = reader.uint(4)) chunks.push(reader.take(length));
  const bytes = Buffer.concat(chunks);
  if (total !== -2n && total !== BigInt(bytes.length)) throw new RangeError('The chunks do not add up.');
  return bytes;
}

/** The server gives a column that takes no NULL a type of fixed width, if there is one. */
export function writeTypeInfo(type: Type, nullable: boolean): WireType & { info: Buffer } {
  const { name } = type;
  const id = TYPES[name === 'timestamp' ? 'binary' : name]?.[0] ?? 0;
  const collation = Buffer.from(hasCollation(type) ? type.collation.wire : '', 'hex');
  const as = (prefix: WireType['prefix'], ...info: (Buffer | number)[]) => ({ type, prefix, info: join(...info) });
  const [group] = Object.entries(NULLABLE).find(([, names]) => names.includes(name)) ?? [];
  if (!nullable && name in FIXED) return as(0, FIXED[name as keyof typeof FIXED]);
  if (group) return as(1, Number(group), widthOf(name));
  if (name === 'date') return as(1, id);
  if (hasScale(type)) return as(1, id, type.scale);
  if (isDecimal(type)) return as(1, id, 17, type.size, type.scale);
  if (name === 'xml') return as(8, id, 0);
  if (isLegacy(type)) return as(4, id, int(4, 0x7ffffffe), collation, 1, text(2, 'table'));
  return type.size === Infinity ? as(8, id, int(2, -1), collation) : as(2, id, int(2, maxBytesOf(type)), collation);
}

export function writeFramed(bytes: Buffer | null, { prefix }: WireType): Buffer {
  if (bytes === null) return prefix === 1 || prefix === 4 ? Buffer.of(0) : int(prefix, -1);
  if (prefix === 0) return bytes;
  // The old long types start with a pointer and a timestamp.
  if (prefix < 8) return prefix === 4 ? join(16, Buffer.alloc(24, 1), counted(4, bytes)) : counted(prefix, bytes);
  const parts = [int(8, bytes.length)];
  for (let at = 0; at < bytes.length; at += CHUNK_BYTES) parts.push(counted(4, bytes.subarray(at, at + CHUNK_BYTES)));
  return Buffer.concat([...parts, int(4, 0)]);
}
