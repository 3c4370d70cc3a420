import type { Ydb as Proto } from 'ydb-sdk-proto';
import { refuse } from './protocol';

export interface Type {
  /** A primitive's, or `Decimal`, `Null`, `List`, `Tuple` or `Struct`. */
  name: string;
  optional?: boolean;
  precision?: number;
  scale?: number;
  /** A list has one. Only those of a struct are named. */
  members?: Member[];
}

export type Member = { name: string; type: Type };

export type Primitive = { id: number; field: keyof Proto.IValue; min?: bigint; max?: bigint; micros?: bigint };

export const PRIMITIVES: Record<string, Primitive> = {
  Bool: { id: 6, field: 'boolValue' },
  Int8: { id: 7, field: 'int32Value', min: -128n, max: 127n },
  Uint8: { id: 5, field: 'uint32Value', min: 0n, max: 255n },
  Int16: { id: 8, field: 'int32Value', min: -32_768n, max: 32_767n },
  Uint16: { id: 9, field: 'uint32Value', min: 0n, max: 65_535n },
  Int32: { id: 1, field: 'int32Value', min: -(2n ** 31n), max: 2n ** 31n - 1n },
  Uint32: { id: 2, field: 'uint32Value', min: 0n, max: 2n ** 32n - 1n },
  Int64: { id: 3, field: 'int64Value', min: -(2n ** 63n), max: 2n ** 63n - 1n },
  Uint64: { id: 4, field: 'uint64Value', min: 0n, max: 2n ** 64n - 1n },
  Float: { id: 33, field: 'floatValue' },
  Double: { id: 32, field: 'doubleValue' },
  Date: { id: 48, field: 'uint32Value', min: 0n, max: 49_672n, micros: 86_400_000_000n },
  Datetime: { id: 49, field: 'uint32Value', min: 0n, max: 4_291_747_199n, micros: 1_000_000n },
  Timestamp: { id: 50, field: 'uint64Value', min: 0n, max: 4_291_747_199_999_999n, micros: 1n },
  Interval: { id: 51, field: 'int64Value', min: -4_291_747_199_999_999n, max: 4_291_747_199_999_999n },
  Date32: { id: 64, field: 'int32Value', min: -53_375_809n, max: 53_375_807n, micros: 86_400_000_000n },
  Datetime64: { id: 65, field: 'int64Value', min: -4_611_669_897_600n, max: 4_611_669_811_199n, micros: 1_000_000n },
  Timestamp64: {
    id: 66,
    field: 'int64Value',
    min: -4_611_669_897_600_000_000n,
    max: 4_611_669_811_199_999_999n,
    micros: 1n,
  },
  Interval64: { id: 67, field: 'int64Value', min: -9_223_339_708_799_999_999n, max: 9_223_339_708_799_999_999n },
  TzDate: { id: 52, field: 'textValue' },
  TzDatetime: { id: 53, field: 'textValue' },
  TzTimestamp: { id: 54, field: 'textValue' },
  String: { id: 4097, field: 'bytesValue' },
  Utf8: { id: 4608, field: 'textValue' },
  Yson: { id: 4609, field: 'bytesValue' },
  Json: { id: 4610, field: 'textValue' },
  Uuid: { id: 4611, field: 'low_128' },
  JsonDocument: { id: 4612, field: 'textValue' },
  DyNumber: { id: 4866, field: 'textValue' },
  // The id of these is PostgreSQL's. The double keeps their text as it is given, and sorts by it.
  pgbytea: { id: 17, field: 'textValue' },
  pgtext: { id: 25, field: 'textValue' },
  pgnumeric: { id: 1700, field: 'textValue' },
};

const isPg = (name: string) => name.startsWith('pg');

export const isInteger = ({ name }: Type) => /^U?int\d/i.test(name);

export function primitiveNamed(name: string): string | undefined {
  const wanted = { text: 'utf8', bytes: 'string' }[name.toLowerCase()] ?? name.toLowerCase();
  return Object.keys(PRIMITIVES).find((each) => each.toLowerCase() === wanted);
}

export function decimalType(precision: number, scale: number): Type {
  if (!(precision >= 1 && precision <= 35 && scale <= precision))
    refuse('BAD_REQUEST', `Invalid Decimal(${precision},${scale})`);
  return { name: 'Decimal', precision, scale };
}

/** Less the outer `?`. The order of a struct's members means nothing. */
export function typeText({ name, precision, scale, members }: Type): string {
  if (name === 'Decimal') return `Decimal(${precision},${scale})`;
  const inner = members?.map((member) => `${member.name}:${typeText(member.type)}${member.type.optional ? '?' : ''}`);
  return inner ? `${name}<${name === 'Struct' ? inner.sort() : inner}>` : name;
}

export function typeFromProto(proto: Proto.IType | null | undefined): Type {
  const unnamed = (type: Proto.IType | null | undefined) => ({ name: '', type: typeFromProto(type) });
  if (proto?.optionalType) return { ...typeFromProto(proto.optionalType.item), optional: true };
  if (proto?.decimalType) return decimalType(proto.decimalType.precision ?? 0, proto.decimalType.scale ?? 0);
  if (proto?.listType) return { name: 'List', members: [unnamed(proto.listType.item)] };
  if (proto?.tupleType) return { name: 'Tuple', members: proto.tupleType.elements?.map(unnamed) };
  if (proto?.structType)
    return {
      name: 'Struct',
      members: proto.structType.members?.map(({ name, type }) => ({ name: name ?? '', type: typeFromProto(type) })),
    };
  const idFor = (name: string) => (isPg(name) ? proto?.pgType?.oid : proto?.typeId);
  const name =
    Object.keys(PRIMITIVES).find((each) => PRIMITIVES[each]?.id === idFor(each)) ??
    refuse('BAD_REQUEST', `Unsupported type ${JSON.stringify(proto)}`);
  return isPg(name) ? { name, optional: true } : { name };
}

export function typeToProto({ optional, ...type }: Type): Proto.IType {
  const members = type.members?.map((member) => ({ name: member.name, type: typeToProto(member.type) })) ?? [];
  if (type.name === 'Null') return { nullType: 0 };
  // One of these may be NULL with no Optional around it.
  if (isPg(type.name)) return { pgType: { typeName: type.name, oid: PRIMITIVES[type.name]?.id } };
  if (optional) return { optionalType: { item: typeToProto(type) } };
  if (type.name === 'Decimal') return { decimalType: { precision: type.precision, scale: type.scale } };
  if (type.name === 'List') return { listType: { item: members[0]?.type } };
  if (type.name === 'Tuple') return { tupleType: { elements: members.map((member) => member.type) } };
  return type.name === 'Struct' ? { structType: { members } } : { typeId: PRIMITIVES[type.name]?.id };
}
