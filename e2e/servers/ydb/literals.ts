import { isUtf8 } from 'node:buffer';
import { refuse } from './protocol';
import { isInteger, PRIMITIVES, typeText, type Type } from './types';
import { fits, type Value } from './values';

const CLOCKS = new Map([
  [86_400_000_000n, ''],
  [1_000_000n, String.raw`T(\d\d:\d\d:\d\d)Z`],
  [1n, String.raw`T(\d\d:\d\d:\d\d)(?:\.(\d{1,6}))?Z`],
]);

function moment(text: string, micros: bigint): Value | undefined {
  const [, day, clock = '00:00:00', fraction = ''] =
    new RegExp(String.raw`^(\d{4}-\d\d-\d\d)${CLOCKS.get(micros)}$`).exec(text) ?? [];
  const date = new Date(`${day}T${clock}Z`);
  if (!day || !date.toJSON()?.startsWith(day)) return undefined;
  return (BigInt(date.getTime()) * 1000n + BigInt(fraction.padEnd(6, '0'))) / micros;
}

function read(type: Type, bytes: Buffer): Value | undefined {
  const text = bytes.toString();
  const { micros, field } = PRIMITIVES[type.name] ?? {};
  if (micros) return moment(text, micros);
  if (isInteger(type)) return /^-?\d+$/.test(text) ? BigInt(text) : undefined;
  if (field === 'bytesValue') return bytes;
  if (field === 'textValue') return isUtf8(bytes) ? bytes : undefined;
  switch (type.name) {
    case 'Bool':
      return { true: true, false: false }[text];
    case 'Float':
    case 'Double': {
      const number =
        { nan: NaN, inf: Infinity, '-inf': -Infinity }[text] ??
        (/^-?\d[\d.e+-]*$/.test(text) ? Number(text) : undefined);
      return type.name === 'Float' && number !== undefined ? Math.fround(number) : number;
    }
    case 'Uuid': {
      const groups = /^([\da-f]{8})-([\da-f]{4})-([\da-f]{4})-([\da-f]{4})-([\da-f]{12})$/i.exec(text)?.slice(1);
      return (
        groups &&
        Buffer.concat(
          groups.map((group, index) => (index < 3 ? Buffer.from(group, 'hex').reverse() : Buffer.from(group, 'hex'))),
        )
      );
    }
    case 'Decimal': {
      const [, whole, fraction = ''] = /^(-?\d+)(?:\.(\d+))?$/.exec(text) ?? [];
      const special = { inf: 10n ** 35n, '-inf': -(10n ** 35n), nan: 10n ** 35n + 1n }[text];
      return (
        special ??
        (whole && fraction.length <= (type.scale ?? 0)
          ? BigInt(whole + fraction.padEnd(type.scale ?? 0, '0'))
          : undefined)
      );
    }
    default:
      return undefined;
  }
}

/** The value of `Type("text")`. */
export function literalValue(type: Type, text: Buffer): Value {
  const value = read(type, text);
  return value !== undefined && fits(type, value)
    ? value
    : refuse('GENERIC_ERROR', `Invalid value "${text}" for type ${typeText(type)}`);
}
