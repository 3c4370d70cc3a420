// Values as exact text, one at a time: for the console, for messages, and for what has no type in DuckDB.
import { isUtf8 } from 'node:buffer';
import { DuckDBBlobValue, DuckDBDateValue, DuckDBDecimalValue, DuckDBTimestampValue } from '@duckdb/node-api';
import type { Ydb as Proto } from 'ydb-sdk-proto';
import { MillraceError } from '@/lib/errors';
import { DAY, MAX_PRECISION, typeOf, type YdbType } from './types';
import { UUID_ORDER } from './wire';

const INFINITE_DECIMAL = 10n ** BigInt(MAX_PRECISION);

/** The 64-bit fields are `Long`s. */
const integerOf = (value: unknown) => BigInt(String(value ?? 0));

export const isNull = (value: Proto.IValue) => Object.hasOwn(value, 'nullFlagValue');

function decimalText(value: Proto.IValue, { precision, scale }: NonNullable<YdbType['digits']>): string {
  const scaled = BigInt.asIntN(128, (integerOf(value.high_128) << 64n) | integerOf(value.low_128));
  if (scaled === INFINITE_DECIMAL || scaled === -INFINITE_DECIMAL) return scaled > 0n ? 'inf' : '-inf';
  if (scaled > INFINITE_DECIMAL || scaled < -INFINITE_DECIMAL) return 'nan';
  return String(new DuckDBDecimalValue(scaled, precision, scale));
}

function uuidText(value: Proto.IValue): string {
  const bytes = Buffer.alloc(16);
  bytes.writeBigUInt64LE(integerOf(value.low_128));
  bytes.writeBigUInt64LE(integerOf(value.high_128), 8);
  const hex = Buffer.from(UUID_ORDER.map((place) => bytes[place] as number)).toString('hex');
  return hex.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

/** The fewest digits that give the same 32-bit float. */
function floatText(value: number): string {
  for (let digits = 1; digits < 9; digits++)
    if (Math.fround(Number(value.toPrecision(digits))) === value) return String(Number(value.toPrecision(digits)));
  return String(Number(value.toPrecision(9)));
}

function primitiveText(type: YdbType, value: Proto.IValue): string {
  switch (type.carrier) {
    case 'bool':
      return String(Boolean(value.boolValue));
    case 'float':
      return floatText(value.floatValue ?? 0);
    case 'double':
      return String(value.doubleValue);
    case 'text':
      return value.textValue ?? '';
    case 'bytes': {
      const bytes = Buffer.from(value.bytesValue ?? []);
      return isUtf8(bytes) ? bytes.toString() : String(new DuckDBBlobValue(bytes));
    }
    case 'int128':
      return type.digits ? decimalText(value, type.digits) : uuidText(value);
  }
  const number = integerOf(value.int32Value ?? value.uint32Value ?? value.int64Value ?? value.uint64Value);
  if (type.unit === DAY) return String(new DuckDBDateValue(Number(number)));
  if (type.unit) return String(new DuckDBTimestampValue(number * type.unit));
  if (type.duck !== 'INTERVAL') return String(number);
  const seconds = String(new DuckDBDecimalValue(number < 0n ? -number : number, 20, 6)).replace(/\.?0+$/, '');
  return `${number < 0n ? '-' : ''}PT${seconds}S`;
}

function jsonOf(declared: Proto.IType | null | undefined, value: Proto.IValue | null | undefined): string {
  const text = value ? textOf(declared, value) : null;
  if (text === null) return 'null';
  const { duck, carrier } = typeOf(declared);
  const isBare =
    duck === 'JSON' || carrier === 'bool' || (duck !== 'VARCHAR' && duck !== 'BLOB' && /^-?[\d.e+]+$/.test(text));
  return isBare ? text : JSON.stringify(text);
}

/** Containers become JSON, with every digit of their numbers. */
export function textOf(declared: Proto.IType | null | undefined, value: Proto.IValue): string | null {
  if (isNull(value)) return null;
  const type = typeOf(declared);
  if (type.carrier) return primitiveText(type, value);
  const { optionalType, taggedType, listType, tupleType, structType, dictType, variantType, pgType } = type.proto;
  const items = value.items ?? [];
  if (optionalType) return textOf(type.proto, value.nestedValue ?? value);
  if (taggedType) return textOf(taggedType.type, value);
  if (listType) return `[${items.map((item) => jsonOf(listType.item, item))}]`;
  if (tupleType) return `[${items.map((item, index) => jsonOf(tupleType.elements?.[index], item))}]`;
  if (structType)
    return `{${structType.members?.map((member, index) => `${JSON.stringify(member.name)}:${jsonOf(member.type, items[index])}`)}}`;
  if (dictType)
    return `[${value.pairs?.map(({ key, payload }) => `[${jsonOf(dictType.key, key)},${jsonOf(dictType.payload, payload)}]`)}]`;
  if (variantType) {
    const index = value.variantIndex ?? 0;
    const member = variantType.structItems?.members?.[index];
    const held = jsonOf(member?.type ?? variantType.tupleItems?.elements?.[index], value.nestedValue);
    return `{${JSON.stringify(member?.name ?? String(index))}:${held}}`;
  }
  if (type.text.startsWith('Empty')) return '[]';
  if (pgType && Object.hasOwn(value, 'textValue')) return value.textValue ?? '';
  throw new MillraceError(`Values of ${type.text} cannot be read. Cast them to Utf8 in a query.`);
}
