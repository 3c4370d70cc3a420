// The double's own codec. It is stricter than YDB, which reads a wrong field as zero and lets small integers wrap.
import type { Ydb as Proto } from 'ydb-sdk-proto';
import { refuse } from './protocol';
import { PRIMITIVES, typeText, type Type } from './types';

/** Integers, times and scaled decimals are bigints. Strings, and a Uuid in the order of the wire, are Buffers. */
export type Value = null | boolean | bigint | number | Buffer | Value[];
export type Row = Value[];

const SPECIAL_DECIMALS = [10n ** 35n, -(10n ** 35n), 10n ** 35n + 1n];

const toBigInt = (number: unknown) => BigInt(String(number ?? 0));

function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

/** Whether the type can hold it. */
export function fits(type: Type, value: Value): boolean {
  const { min, max } = PRIMITIVES[type.name] ?? {};
  if (typeof value === 'bigint' && min !== undefined && max !== undefined) return value >= min && value <= max;
  if (typeof value === 'bigint')
    return (value < 0n ? -value : value) < 10n ** BigInt(type.precision ?? 0) || SPECIAL_DECIMALS.includes(value);
  if (type.name.startsWith('Json')) return isJson(String(value));
  if (type.name === 'Yson') return /^\s*[<[{"#%\w+-]/.test(String(value));
  return type.name !== 'DyNumber' || /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(String(value));
}

function fromField(type: Type, proto: Proto.IValue): Value {
  const field = PRIMITIVES[type.name]?.field ?? 'low_128';
  if (!Object.hasOwn(proto, field)) refuse('BAD_REQUEST', `A value of ${typeText(type)} must be in ${field}`);
  const held: unknown = proto[field];
  if (type.name === 'Decimal') return BigInt.asIntN(128, toBigInt(proto.high_128) * 2n ** 64n + toBigInt(held));
  if (type.name === 'Uuid') return Buffer.from(new BigUint64Array([toBigInt(held), toBigInt(proto.high_128)]).buffer);
  if (field === 'textValue' || field === 'bytesValue') return Buffer.from(held as Uint8Array);
  return /int/.test(field) ? toBigInt(held) : (held as boolean | number);
}

export function valueFromProto(type: Type, proto: Proto.IValue | null | undefined): Value {
  if (!proto) return refuse('BAD_REQUEST', 'A value is missing');
  if (Object.hasOwn(proto, 'nullFlagValue'))
    return type.optional ? null : refuse('BAD_REQUEST', `Received NULL value for not null ${typeText(type)}`);
  const { members } = type;
  if (members) {
    const items = proto.items ?? [];
    if (type.name !== 'List' && items.length !== members.length)
      refuse('BAD_REQUEST', 'Invalid request: wrong number of cells');
    return items.map((item, index) => valueFromProto(members[type.name === 'List' ? 0 : index]?.type as Type, item));
  }
  const value = fromField(type, proto);
  return fits(type, value) ? value : refuse('BAD_REQUEST', `Invalid ${typeText(type)} value`);
}

/** protobufjs takes 64 bits as two halves. */
const halves = (value: bigint) =>
  ({ low: Number(BigInt.asIntN(32, value)), high: Number(BigInt.asIntN(32, value >> 32n)) }) as unknown as number;

export function valueToProto(type: Type, value: Value): Proto.IValue {
  if (value === null) return { nullFlagValue: 0 };
  if (Array.isArray(value))
    return {
      items: value.map((item, index) =>
        valueToProto(type.members?.[type.name === 'List' ? 0 : index]?.type as Type, item),
      ),
    };
  const field = PRIMITIVES[type.name]?.field ?? 'low_128';
  if (field === 'low_128') {
    const whole = Buffer.isBuffer(value)
      ? value.readBigUInt64LE() + (value.readBigUInt64LE(8) << 64n)
      : BigInt.asUintN(128, value as bigint);
    // As in any proto3 message, a zero outside the oneof is left out.
    return { low_128: halves(whole), ...(whole >> 64n > 0n && { high_128: halves(whole >> 64n) }) };
  }
  if (typeof value === 'bigint') return { [field]: field.includes('64') ? halves(value) : Number(value) };
  return { [field]: field === 'textValue' ? value.toString() : value };
}

/** NULL is the least. Rows compare part by part. */
export function compareValues(a: Value, b: Value): number {
  if (a === null || b === null) return Number(b === null) - Number(a === null);
  if (Buffer.isBuffer(a)) return a.compare(b as Buffer);
  if (!Array.isArray(a)) return a < b ? -1 : a > b ? 1 : 0;
  for (const [index, part] of a.entries()) {
    const order = compareValues(part, (b as Row)[index] ?? null);
    if (order !== 0) return order;
  }
  return 0;
}

export function identityOf(row: Row): string {
  return row.map((value) => (Buffer.isBuffer(value) ? `x${value.toString('hex')}` : String(value))).join();
}

export function sizeOf(row: Row): number {
  return row.reduce<number>((sum, value) => sum + (Buffer.isBuffer(value) ? value.length : 8), 0);
}
