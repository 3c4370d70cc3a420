// Casts to and from numbers. Spark cuts a fraction off where DuckDB rounds it, and has no unsigned types.
import { formatType, type DataType } from '@/lib/types/data-type';
import { familyOf } from '@/lib/types/family';
import { integerRange, integerWidth, type IntegerRange } from '@/server/connectors/number-conversions';
import { call, cast, raise, sparkText, when } from './spelling';
import { sparkType } from './types';
import { share, type Scope } from './value';

const WIDEST = 'DECIMAL(38,0)';
const TWO_TO_63 = '9223372036854775808';

function wholeRange(type: DataType): IntegerRange | undefined {
  const width = integerWidth(formatType(type));
  if (width || type.kind !== 'decimal') return width && integerRange(width.bits, width.signed);
  const max = 10n ** BigInt(type.precision - type.scale) - 1n;
  return { min: -max, max };
}

const scaleOf = (type: DataType) => (type.kind === 'decimal' ? type.scale : 0);

/** Whether the one exact type holds every value of the other. */
export function widens(from: DataType, to: DataType): boolean {
  const [own, other] = [wholeRange(from), wholeRange(to)];
  return !!own && !!other && other.min <= own.min && own.max <= other.max && scaleOf(from) <= scaleOf(to);
}

/** A number that has no more decimals than the type, as that type. */
export function fitted(scope: Scope, sql: string, to: DataType, lenient = scope.lenient): string {
  const name = formatType(to);
  const width = integerWidth(name);
  const converted = cast(sql, sparkType(to), lenient);
  if (!width || width.signed) return converted;
  const most = width.bits < 128 ? ` OR $ > ${integerRange(width.bits, false).max}` : '';
  return share(scope, converted, (value) =>
    when(
      `$ < 0${most}`.replaceAll('$', () => value),
      lenient ? 'NULL' : raise(`Out of range for ${name}`, value),
      value,
    ),
  );
}

/** Spark goes from a float to a decimal through its shortest text, which is exact only for small ones. */
function wholeFloat(scope: Scope, sql: string, lenient: boolean): string {
  return share(scope, sql, (value) => {
    const high = cast(cast(`${value} / ${TWO_TO_63}D`, 'BIGINT', lenient), 'DECIMAL(19,0)');
    return `(${high} * ${TWO_TO_63} + ${cast(`${value} % ${TWO_TO_63}D`, 'BIGINT', lenient)})`;
  });
}

function floatToExact(scope: Scope, sql: string, to: DataType, lenient: boolean): string {
  const double = cast(sql, 'DOUBLE');
  if (to.kind !== 'decimal') {
    const isSmall = (integerWidth(formatType(to))?.bits ?? 0) < 64;
    return fitted(
      scope,
      isSmall ? call('rint', double) : wholeFloat(scope, call('rint', double), lenient),
      to,
      lenient,
    );
  }
  const units = call('round', `${double} * 1e${to.scale}D`);
  const whole = to.precision <= 15 ? cast(units, 'BIGINT', lenient) : wholeFloat(scope, units, lenient);
  // Through text, as a product of decimals has no room for 38 digits and a scale.
  return cast(call('concat', cast(whole, 'STRING'), `'e-${to.scale}'`), sparkType(to), lenient);
}

/** DuckDB writes 1e+16 and 1e-05 and all between in full. Java goes over to an exponent at 1.0E7 and 1.0E-4. */
export function floatToText(scope: Scope, sql: string): string {
  return share(scope, cast(sql, 'STRING'), (text) => {
    const inFull = `regexp_replace(CAST(CAST(${text} AS DECIMAL(38,21)) AS STRING), '(?<=\\\\d)0+$', '')`;
    const short = `regexp_replace(regexp_replace(${text}, '(\\\\.0)?E(-?)', 'e+$2'), '\\\\+-(?=\\\\d\\\\d)', '-')`;
    return `CASE WHEN ${text} RLIKE 'E(-4|[7-9]|1[0-5])$' THEN ${inFull} WHEN contains(${text}, 'E') THEN replace(${short}, '+-', '-0') ELSE replace(lower(${text}), 'inity') END`;
  });
}

/** DuckDB also reads `1_000`, and `1.5` as a whole number. Java also reads `1d` and `1f`. */
export function textToNumber(scope: Scope, sql: string, to: DataType, lenient: boolean): string {
  const text = `regexp_replace(${sql}, '(?<=\\\\d)_(?=\\\\d)', '')`;
  const family = familyOf(formatType(to));
  if (family === 'decimal') return cast(text, sparkType(to), lenient);
  if (family === 'float')
    return cast(`regexp_replace(${text}, '(?i)^\\\\s*[+-]?0x|(?<=[\\\\d.])[df]', '$0?')`, sparkType(to), lenient);
  const inBase = (value: string, letter: string, digits: string, base: number) =>
    `WHEN ${value} RLIKE ${sparkText(`(?i)^0${letter}${digits}\\z`)} THEN conv(substring(${value}, 3), ${base}, 10)`;
  const decimal = share(
    scope,
    text,
    (value) =>
      `CASE ${inBase(value, 'x', '[0-9a-f]{1,16}', 16)} ${inBase(value, 'b', '[01]{1,64}', 2)} ELSE ${value} END`,
  );
  return fitted(scope, cast(decimal, WIDEST, lenient), to, lenient);
}

export function numberToNumber(scope: Scope, sql: string, from: DataType, to: DataType, lenient: boolean): string {
  const [source, target] = [from, to].map((type) => familyOf(formatType(type)));
  const as = sparkType(to);
  if (as === 'FLOAT' && sparkType(from) === 'DOUBLE') {
    const tooLarge = (value: string) => `isnan(${cast(value, as)} * 0) AND NOT isnan(${value} * 0)`;
    return share(scope, sql, (value) =>
      when(tooLarge(value), lenient ? 'NULL' : raise('Out of range for FLOAT', value), cast(value, as)),
    );
  }
  if (target === 'float' || widens(from, to)) return as === sparkType(from) ? sql : cast(sql, as);
  if (source === 'float') return floatToExact(scope, sql, to, lenient);
  return fitted(scope, target === 'integer' && scaleOf(from) > 0 ? call('round', sql) : sql, to, lenient);
}
