// Each gives undefined for a type that cannot become a number at all.
import { formatType, type DataType } from '@/lib/types/data-type';
import { familyOf } from '@/lib/types/family';
import { asText } from './text-conversions';
import { onPart, rule, UNCHANGED, type Conversion, type Rule } from './value-checks';

export type IntegerRange = { min: bigint; max: bigint };
export type Digits = { precision: number; scale: number };

export const DUCK_INTEGERS: Record<number, string> = {
  8: 'TINYINT',
  16: 'SMALLINT',
  32: 'INTEGER',
  64: 'BIGINT',
  128: 'HUGEINT',
};

export function integerRange(bits: number, signed: boolean): IntegerRange {
  const half = 1n << BigInt(bits - 1);
  return signed ? { min: -half, max: half - 1n } : { min: 0n, max: 2n * half - 1n };
}

/** The width of one of DuckDB's fixed-width integer types. */
export function integerWidth(type: string): { bits: number; signed: boolean } | undefined {
  const [bits] = Object.entries(DUCK_INTEGERS).find(([, name]) => type === name || type === `U${name}`) ?? [];
  return bits ? { bits: Number(bits), signed: !type.startsWith('U') } : undefined;
}

const whole = (value: string) => `ltrim(regexp_extract(${asText(value)}, '^[+-]?(\\d*)', 1), '0')`;
const fraction = (value: string) => `rtrim(regexp_extract(${asText(value)}, '\\.(\\d*)$', 1), '0')`;
const isNegative = (value: string) => `starts_with(${asText(value)}, '-')`;

/** The digits with no plus sign, no needless zero and no negative zero. */
const plainDigits = (value: string) =>
  `(if(${isNegative(value)} AND ${whole(value)} || ${fraction(value)} <> '', '-', '')` +
  ` || coalesce(nullif(${whole(value)}, ''), '0') || rtrim('.' || ${fraction(value)}, '.'))`;

const notANumber = (fails: Rule['fails']) => rule('a value that is not a plain number', 'Correct them', fails);
const NOT_DIGITS = notANumber((value) => `NOT regexp_full_match(${asText(value)}, '[+-]?(\\d+\\.?\\d*|\\.\\d+)')`);
const NOT_FINITE = rule('NaN or infinity', 'Replace them', (value) => `NOT isfinite(${value})`);

const tooFine = (scale: number, fails: Rule['fails']) =>
  rule(scale === 0 ? 'a fraction' : `more than ${scale} decimal places`, 'Round them', fails);
const outside = ({ min, max }: IntegerRange, fails: Rule['fails']) =>
  rule(`a number outside ${min} to ${max}`, 'Use a wider type', fails);

/** Compares digit by digit, as the range may be wider than any of DuckDB's numbers. */
function digitsOutside(range: IntegerRange): Rule {
  const exceeds = (value: string, limit: bigint) => {
    const digits = limit === 0n ? '' : String(limit);
    return `(length(${whole(value)}), ${whole(value)}) > (${digits.length}, '${digits}')`;
  };
  return outside(
    range,
    (value) =>
      `${value} IS NOT NULL AND if(${isNegative(value)}, ${exceeds(value, -range.min)}, ${exceeds(value, range.max)})`,
  );
}

/** Into a number whose whole part lies in the range, with `scale` decimal places, given as the DuckDB type `as`. */
function toExact(from: DataType, range: IntegerRange, scale: number, as: string): Conversion | undefined {
  const type = formatType(from);
  const family = familyOf(type);
  const cast = (value: string) => `CAST(${value} AS ${as})`;
  const width = integerWidth(type);

  if (family === 'boolean') {
    const rules = range.max < 1n ? [outside(range, (value) => value)] : [];
    return { sql: (value) => cast(`CAST(${value} AS TINYINT)`), rules };
  }
  if (width || from.kind === 'decimal') {
    const held = width ? integerRange(width.bits, width.signed) : wholeRange(from as Digits);
    const tests = [
      ...(held.min < range.min ? [`<= CAST('${range.min - 1n}' AS ${type})`] : []),
      ...(held.max > range.max ? [`>= CAST('${range.max + 1n}' AS ${type})`] : []),
    ];
    const rules = [];
    if (from.kind === 'decimal' && from.scale > scale)
      rules.push(tooFine(scale, (value) => `${value} <> trunc(${value}, ${scale})`));
    if (tests.length > 0) rules.push(outside(range, (value) => tests.map((test) => `${value} ${test}`).join(' OR ')));
    return { sql: as === 'VARCHAR' && !width ? (value) => keepNull(value, plainDigits(value)) : cast, rules };
  }
  if (family === 'float') {
    // A float stands for the shortest decimal that gives it back: 0.1, not 0.1000000000000000055.
    const wide = `DECIMAL(38, ${Math.min(scale, String(range.max).length + scale > 38 ? 18 : 38)})`;
    const exact = (value: string) =>
      scale === 0 ? `TRY_CAST(${value} AS HUGEINT)` : `TRY_CAST(${asText(value)} AS ${wide})`;
    return {
      sql: (value) => cast(keepNull(value, plainDigits(exact(value)))),
      rules: [
        NOT_FINITE,
        tooFine(scale, (value) => `TRY_CAST(${asText(exact(value))} AS ${type}) <> ${value}`),
        outside(
          range,
          (value) => `isfinite(${value}) AND (${exact(value)} IS NULL OR ${digitsOutside(range).fails(exact(value))})`,
        ),
      ],
    };
  }
  if (family !== 'text' && family !== 'integer') return undefined;
  return {
    sql: (value) => cast(keepNull(value, plainDigits(value))),
    rules: [NOT_DIGITS, tooFine(scale, (value) => `length(${fraction(value)}) > ${scale}`), digitsOutside(range)],
  };
}

const keepNull = (value: string, sql: string) => `if(${value} IS NULL, NULL, ${sql})`;

function wholeRange({ precision, scale }: Digits): IntegerRange {
  const max = 10n ** BigInt(precision - scale) - 1n;
  return { min: -max, max };
}

/** `as` is a DuckDB type that holds the range, or VARCHAR. */
export function toInteger(from: DataType, range: IntegerRange, as: string): Conversion | undefined {
  return toExact(from, range, 0, as);
}

/** Gives a DECIMAL, or text past 38 digits. */
export function toDecimal(from: DataType, digits: Digits): Conversion | undefined {
  const as = digits.precision > 38 ? 'VARCHAR' : `DECIMAL(${digits.precision}, ${digits.scale})`;
  return toExact(from, wholeRange(digits), digits.scale, as);
}

/** A number fits a float that has its exact value. Unless its type is an integer's, so does one that prints alike. */
export function toFloat(from: DataType, as: 'FLOAT' | 'DOUBLE'): Conversion | undefined {
  const type = formatType(from);
  const family = familyOf(type);
  const cast = (value: string) => `CAST(${value} AS ${as})`;
  const alwaysFits =
    family === 'boolean' ||
    type === as ||
    type === 'FLOAT' ||
    (integerWidth(type)?.bits ?? Infinity) <= (as === 'FLOAT' ? 16 : 32) ||
    (from.kind === 'decimal' && from.precision <= (as === 'FLOAT' ? 6 : 15));
  if (alwaysFits) return { sql: cast, rules: [] };
  if (!['integer', 'decimal', 'float', 'text'].includes(family)) return undefined;

  // DuckDB rounds a wide decimal twice, but its text only once.
  const float = (value: string) => `TRY_CAST(${family === 'float' ? value : asText(value)} AS ${as})`;
  const significant = (value: string) =>
    `trim(regexp_replace(regexp_extract(${asText(value)}, '^[^eE]*'), '\\D', '', 'g'), '0')`;
  function changes(value: string): string {
    const differs = `TRY_CAST(${float(value)} AS ${type}) IS DISTINCT FROM ${value}`;
    if (integerWidth(type)) return differs;
    const mayDiffer = family === 'float' ? differs : `${value} IS NOT NULL`;
    return `CASE WHEN ${mayDiffer} THEN ${significant(float(value))} <> ${significant(value)} END`;
  }
  return {
    sql: float,
    rules: [
      rule(
        'a value that is no number, or too large a one',
        'Correct them',
        (value) => `${value} IS NOT NULL AND ${float(value)} IS NULL`,
      ),
      rule('a number with too many digits', `Round them or change their type to ${as} first`, changes),
    ],
  };
}

export function toBoolean(from: DataType): Conversion | undefined {
  const family = familyOf(formatType(from));
  if (family === 'boolean') return UNCHANGED;
  if (family !== 'integer' && family !== 'text') return undefined;
  const other = rule(
    'a value other than true, false, 1 and 0',
    'Correct them',
    (value) => `lower(${value}) NOT IN ('true', 'false', '1', '0')`,
  );
  return { sql: (value) => `CAST(${asText(value)} AS BOOLEAN)`, rules: onPart(asText, [other]) };
}
