// For types that keep what a JSON text means rather than the text, and drop or round a part of it without a word.
import { toFloat } from './number-conversions';
import { onItems, onPart, rule, type Rule } from './value-checks';

const keysOfEachObject = (json: string) => `TRY(list_append(json_keys(${json}, '$..*'), json_keys(${json})))`;

export const NO_REPEATED_KEY = rule(
  'an object with a key twice',
  'Keep one of the two',
  (value) => `len(list_filter(${keysOfEachObject(value)}, lambda keys: list_unique(keys) < len(keys))) > 0`,
);

const outsideStrings = (json: string, pattern: string) =>
  String.raw`regexp_extract_all(regexp_replace(${json}, '"([^"\\]|\\.)*"', '', 'g'), '${pattern}')`;

/** A double holds any number of up to 15 digits with no exponent. */
const LONG_NUMBER = String.raw`-?([\d.]+[eE][+-]?\d+|[\d.]{16,})`;
/** The items of an array as far as its first object, if one of them is no integer. */
const MIXED_ARRAY = String.raw`\[[^{}:]*(\.|\d[eE])[^{}:]*`;

/** Numbers are kept as doubles, but for integers: `keeps` is a condition on one of those, as a HUGEINT. */
function numbersFit(keeps: (integer: string) => string): Rule[] {
  const asDouble = toFloat({ kind: 'scalar', name: 'VARCHAR' }, 'DOUBLE')?.rules ?? [];
  const changes = (number: string) =>
    `if(regexp_matches(${number}, '[.eE]'), ${asDouble.map(({ fails }) => `(${fails(number)})`).join(' OR ')},` +
    ` NOT coalesce(${keeps(`TRY_CAST(${number} AS HUGEINT)`)}, false))`;
  const tooLong = rule('a number with too many digits', 'Write such numbers as strings', changes);
  return onItems([tooLong], (json) => outsideStrings(json, LONG_NUMBER));
}

export const NUMBERS_FIT_DOUBLES = numbersFit(
  (integer) => `TRY_CAST(CAST(${integer} AS DOUBLE) AS HUGEINT) = ${integer}`,
);

/** Integers have 64 bits, signed or not, unless a fraction in the same array makes doubles of them. */
export const NUMBERS_FIT_64_BITS = [
  ...numbersFit((integer) => `${integer} BETWEEN ${-(2n ** 63n)} AND ${2n ** 64n - 1n}`),
  ...onPart((json) => `array_to_string(${outsideStrings(json, MIXED_ARRAY)}, ',')`, NUMBERS_FIT_DOUBLES),
];
