import type { Ydb as Proto } from 'ydb-sdk-proto';

/** The field of a `Ydb.Value` that carries a type. */
export type Carrier =
  'bool' | 'int32' | 'uint32' | 'int64' | 'uint64' | 'float' | 'double' | 'bytes' | 'text' | 'int128';

export type YdbType = {
  /** A primitive's name, `Decimal`, or `Other` for containers and whatever else no column can be written in. */
  name: string;
  /** As YQL spells it, less any `Optional`. */
  text: string;
  carrier?: Carrier;
  /** What it is read as. */
  duck: string;
  /** In the type's own unit: days, seconds or microseconds for times. */
  range?: { min: bigint; max: bigint };
  /** For points in time: the microseconds in its unit. */
  unit?: bigint;
  digits?: { precision: number; scale: number };
  proto: Proto.IType;
};

export const MAX_PRECISION = 35;
export const SECOND = 1_000_000n;
export const DAY = 86_400n * SECOND;

const NARROW = { from: 0n, until: 49_673n * DAY };
const WIDE = { from: -53_375_809n * DAY, until: 53_375_808n * DAY };

const signed = (bits: bigint) => ({ range: { min: -(1n << (bits - 1n)), max: (1n << (bits - 1n)) - 1n } });
const unsigned = (bits: bigint) => ({ range: { min: 0n, max: (1n << bits) - 1n } });
const moment = ({ from, until }: typeof NARROW, unit: bigint) => ({
  unit,
  range: { min: from / unit, max: until / unit - 1n },
});
const span = ({ from, until }: typeof NARROW) => ({ range: { min: from - until + 1n, max: until - from - 1n } });

const PRIMITIVES: [name: string, id: number, Carrier, duck: string, Partial<YdbType>?][] = [
  ['Bool', 0x06, 'bool', 'BOOLEAN'],
  ['Int8', 0x07, 'int32', 'TINYINT', signed(8n)],
  ['Int16', 0x08, 'int32', 'SMALLINT', signed(16n)],
  ['Int32', 0x01, 'int32', 'INTEGER', signed(32n)],
  ['Int64', 0x03, 'int64', 'BIGINT', signed(64n)],
  ['Uint8', 0x05, 'uint32', 'UTINYINT', unsigned(8n)],
  ['Uint16', 0x09, 'uint32', 'USMALLINT', unsigned(16n)],
  ['Uint32', 0x02, 'uint32', 'UINTEGER', unsigned(32n)],
  ['Uint64', 0x04, 'uint64', 'UBIGINT', unsigned(64n)],
  ['Float', 0x21, 'float', 'FLOAT'],
  ['Double', 0x20, 'double', 'DOUBLE'],
  ['Date', 0x30, 'uint32', 'DATE', moment(NARROW, DAY)],
  ['Datetime', 0x31, 'uint32', 'TIMESTAMP', moment(NARROW, SECOND)],
  ['Timestamp', 0x32, 'uint64', 'TIMESTAMP', moment(NARROW, 1n)],
  ['Interval', 0x33, 'int64', 'INTERVAL', span(NARROW)],
  ['Date32', 0x40, 'int32', 'DATE', moment(WIDE, DAY)],
  ['Datetime64', 0x41, 'int64', 'TIMESTAMP', moment(WIDE, SECOND)],
  ['Timestamp64', 0x42, 'int64', 'TIMESTAMP', moment(WIDE, 1n)],
  ['Interval64', 0x43, 'int64', 'INTERVAL', span(WIDE)],
  ['String', 0x1001, 'bytes', 'BLOB'],
  ['Utf8', 0x1200, 'text', 'VARCHAR'],
  ['Yson', 0x1201, 'bytes', 'BLOB'],
  ['Json', 0x1202, 'text', 'JSON'],
  ['Uuid', 0x1203, 'int128', 'UUID'],
  ['JsonDocument', 0x1204, 'text', 'JSON'],
  ['DyNumber', 0x1302, 'text', 'VARCHAR'],
  ['TzDate', 0x34, 'text', 'VARCHAR'],
  ['TzDatetime', 0x35, 'text', 'VARCHAR'],
  ['TzTimestamp', 0x36, 'text', 'VARCHAR'],
];

const TYPES: YdbType[] = PRIMITIVES.map(([name, typeId, carrier, duck, more]) => ({
  name,
  text: name,
  carrier,
  duck,
  proto: { typeId },
  ...more,
}));

const OTHER_NAMES: Record<string, string> = { text: 'utf8', bytes: 'string' };

export function decimal(precision: number, scale: number): YdbType {
  return {
    name: 'Decimal',
    text: `Decimal(${precision},${scale})`,
    carrier: 'int128',
    duck: `DECIMAL(${precision},${scale})`,
    digits: { precision, scale },
    proto: { decimalType: { precision, scale } },
  };
}

/** A type that a column can have, as YQL spells it. */
export function columnTypeNamed(text: string): YdbType | undefined {
  const [precision, scale] = /^decimal\(\s*(\d+)\s*,\s*(\d+)\s*\)$/i.exec(text)?.slice(1).map(Number) ?? [];
  if (precision && scale !== undefined)
    return precision <= MAX_PRECISION && scale <= precision ? decimal(precision, scale) : undefined;
  const wanted = OTHER_NAMES[text.toLowerCase()] ?? text.toLowerCase();
  return TYPES.find(({ name }) => name.toLowerCase() === wanted && !name.startsWith('Tz'));
}

/** `columnTypeNamed` for a name that is known to be one. */
export function columnType(text: string): YdbType {
  const type = columnTypeNamed(text);
  if (!type) throw new Error(`YDB has no column type ${text}.`);
  return type;
}

/** The type of a column, with one level of `Optional` taken off. */
export function typeOf(declared: Proto.IType | null | undefined): YdbType {
  const proto = declared?.optionalType?.item ?? declared ?? {};
  if (proto.decimalType) return decimal(proto.decimalType.precision ?? 0, proto.decimalType.scale ?? 0);
  const known = TYPES.find((type) => type.proto.typeId === proto.typeId);
  if (known) return known;
  const nested = proto.listType ?? proto.tupleType ?? proto.structType ?? proto.dictType ?? proto.variantType;
  return { name: 'Other', text: otherName(proto), duck: nested ? 'JSON' : 'VARCHAR', proto };
}

function otherName(proto: Proto.IType): string {
  if (proto.pgType) return proto.pgType.typeName || `Pg type ${proto.pgType.oid}`;
  if (proto.typeId) return `type ${proto.typeId}`;
  const kind = Object.keys(proto)[0]?.replace(/Type$/, '') ?? 'unknown';
  return kind.charAt(0).toUpperCase() + kind.slice(1);
}

export function optional(type: YdbType): Proto.IType {
  return { optionalType: { item: type.proto } };
}
