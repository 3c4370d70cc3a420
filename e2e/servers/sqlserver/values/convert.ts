// CAST and CONVERT, as lossy as the real ones: they round, cut, pad and put "?" without a word.
import { raise, unsupported } from '../sql-error';
import { decodeText, encodeText } from './collations';
import { fitMoment, formatMoment, parseMoment, roundTo } from './moments';
import { familyOf, isDecimal, isNarrow, TYPES, type Moment, type Type, type Value } from './types';

const pow10 = (exponent: number) => 10n ** BigInt(exponent);

function formatExact(units: bigint, scale: number): string {
  const magnitude = units < 0n ? -units : units;
  const fraction = scale > 0 ? `.${String(magnitude % pow10(scale)).padStart(scale, '0')}` : '';
  return `${units < 0n ? '-' : ''}${magnitude / pow10(scale)}${fraction}`;
}

/** `units` of `scale` in the exact type. Into an integer a fraction is cut; otherwise it is rounded. */
export function fitExact(units: bigint, scale: number, to: Type): bigint {
  if (to.name === 'bit') return units === 0n ? 0n : 1n;
  const step = pow10(Math.abs(scale - to.scale));
  const result = scale <= to.scale ? units * step : (to.name.endsWith('int') ? units : roundTo(units, step)) / step;
  const bits = 8 * (TYPES[to.name]?.[2] ?? 0);
  const fits = isDecimal(to)
    ? result < pow10(to.size) && result > -pow10(to.size)
    : (to.name === 'tinyint' ? BigInt.asUintN : BigInt.asIntN)(bits, result) === result;
  return fits ? result : raise(8115, `Arithmetic overflow error converting expression to data type ${to.name}.`);
}

function toExact(value: Value, from: Type, to: Type): bigint {
  if (typeof value === 'bigint') return fitExact(value, from.scale, to);
  let text = String(value).trim();
  if (typeof value === 'number') text = Math.abs(value) < 1e21 ? value.toFixed(40) : String(BigInt(value));
  if (to.name === 'bit') text = text.replace(/^true$/i, '1').replace(/^false$/i, '0');
  const [, whole, fraction] = /^([+-]?\d*)(?:\.(\d*))?$/.exec(text) ?? [];
  if (
    whole === undefined ||
    (typeof value === 'string' && (isDecimal(to) ? !/\d/.test(text) : fraction !== undefined && to.scale === 0))
  )
    raise(
      isDecimal(to) ? 8114 : 245,
      `Conversion failed when converting the ${from.name} value '${text}' to data type ${to.name}.`,
    );
  return fitExact(BigInt(`${whole}${fraction ?? ''}`.replace(/^[+-]?$/, '0')), fraction?.length ?? 0, to);
}

function toFloat(value: Value, from: Type, to: Type): number {
  const number = Number(typeof value === 'bigint' ? formatExact(value, from.scale) : value);
  const result = to.name === 'real' ? Math.fround(number) : number;
  return Number.isFinite(result) ? result : raise(8114, `Error converting data type ${from.name} to ${to.name}.`);
}

function toText(value: Value, from: Type, to: Type, style: number | undefined): string {
  if (typeof value === 'string') return value;
  if (typeof value === 'number') return String(Number(value.toPrecision(style === 3 ? 17 : 6)));
  if (typeof value === 'bigint')
    return from.name.endsWith('money') && style !== 2
      ? formatExact(roundTo(value, 100n) / 100n, 2)
      : formatExact(value, from.scale);
  if (Buffer.isBuffer(value)) {
    if (style) return `${style === 1 ? '0x' : ''}${value.toString('hex').toUpperCase()}`;
    return isNarrow(to) ? decodeText(value, to.collation) : value.toString('utf16le');
  }
  if (style === 121 || (style === undefined && !from.name.endsWith('datetime')))
    return formatMoment(value as Moment, from);
  return unsupported('a style other than 121 for times');
}

/** The room that a text takes in a type. */
const textLength = (text: string, type: Type) =>
  isNarrow(type) ? encodeText(text, type.collation).length : text.length;

function fitText(text: string, to: Type): string {
  let fitted = (isNarrow(to) ? decodeText(encodeText(text, to.collation), to.collation) : text).slice(0, to.size);
  while (textLength(fitted, to) > to.size) fitted = fitted.slice(0, -1);
  return ['char', 'nchar'].includes(to.name) ? fitted + ' '.repeat(to.size - textLength(fitted, to)) : fitted;
}

function toBytes(value: Value, from: Type, to: Type): Buffer {
  const bytes =
    typeof value !== 'string'
      ? (value as Buffer)
      : isNarrow(from)
        ? encodeText(value, from.collation)
        : Buffer.from(value, 'utf16le');
  return to.name === 'binary' ? Buffer.concat([bytes], to.size) : bytes.subarray(0, to.size);
}

const NUMBERS = ['exact', 'float', 'text'];
const SOURCES: Record<string, string[]> = {
  exact: NUMBERS,
  float: NUMBERS,
  time: ['time', 'text'],
  guid: ['guid', 'text'],
  bytes: ['bytes', 'text'],
};

export function convert(value: Value, from: Type, to: Type, style?: number): Value {
  if (value === null || from === to) return value;
  const family = familyOf(to);
  if (SOURCES[family]?.includes(familyOf(from)) === false)
    raise(206, `Operand type clash: ${from.name} is incompatible with ${to.name}`);
  switch (family) {
    case 'exact':
      return toExact(value, from, to);
    case 'float':
      return toFloat(value, from, to);
    case 'time':
      return fitMoment(typeof value === 'string' ? parseMoment(value, to) : (value as Moment), to);
    case 'guid':
      if (/^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i.test(value as string)) return (value as string).toUpperCase();
      return raise(8169, 'Conversion failed when converting from a character string to uniqueidentifier.');
    case 'bytes':
      return toBytes(value, from, to);
    case 'text':
      if (to.name === 'xml' && /<[^>]*(<|$)/.test(String(value))) raise(9400, 'XML parsing: unexpected end of input');
      return fitText(toText(value, from, to, style), to);
  }
}

/** As `convert`, but what is too long for a column is refused. */
export function assign(value: Value, from: Type, to: Type, place: string): Value {
  const family = familyOf(to);
  if (value !== null && family === 'bytes' && familyOf(from) === 'text')
    raise(257, `Implicit conversion from data type ${from.name} to ${to.name} is not allowed.`);
  const length = Buffer.isBuffer(value)
    ? value.length
    : typeof value === 'string'
      ? textLength(value.replace(/ +$/, ''), to)
      : 0;
  if ((family === 'text' || family === 'bytes') && length > to.size)
    raise(2628, `String or binary data would be truncated in ${place}.`);
  return convert(value, from, to);
}

const PRECEDENCE = Object.keys(TYPES);

/** The type in which two values meet. */
export function commonType(a: Type, b: Type): Type {
  const higher = PRECEDENCE.indexOf(a.name) >= PRECEDENCE.indexOf(b.name) ? a : b;
  if (familyOf(a) !== familyOf(b)) return higher;
  if (isDecimal(higher)) {
    const whole = Math.max(a.size - a.scale, b.size - b.scale);
    const scale = Math.min(Math.max(a.scale, b.scale), 38 - whole);
    return { ...higher, size: whole + scale, scale };
  }
  if (familyOf(a) === 'time') return { ...higher, scale: Math.max(a.scale, b.scale) };
  return /char$|binary$/.test(higher.name) ? { ...higher, size: Math.max(a.size, b.size) } : higher;
}
