import { parseType } from '@/lib/types/data-type';
import { pointOf, usesComma } from './numbers';
import type { Reading } from './reading';

const DAY = String.raw`(?:0[1-9]|1[0-2])-(?:0[1-9]|1\d|2[0-8])|(?:0[13-9]|1[0-2])-(?:29|30)|(?:0[13578]|1[02])-31`;
const LEAP_YEAR = String.raw`[1-9]\d(?:0[48]|[2468][048]|[13579][26])|2000`;
const DATE = String.raw`(?:[1-9]\d\d\d-(?:${DAY})|(?:${LEAP_YEAR})-02-29)`;
const TIMESTAMP = String.raw`${DATE}[ T](?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d{1,6})?`;

const TEMPORAL: Record<string, string> = {
  DATE,
  TIMESTAMP,
  'TIMESTAMP WITH TIME ZONE': String.raw`${TIMESTAMP}(?:Z|[+-](?:0\d|1[0-4])(?::[0-5]\d)?)`,
};
const WHOLE_DIGITS: Record<string, number> = { BIGINT: 18, INTEGER: 9, SMALLINT: 4, TINYINT: 2 };

/** A pattern for text that a cast is sure to read just as the reading does, if there is one. */
export function usualSpelling(reading: Reading): string | undefined {
  if (reading.kind === 'boolean') return 'true|false|TRUE|FALSE|True|False';
  if (reading.kind === 'temporal') return reading.format ? undefined : TEMPORAL[reading.type];
  if (reading.kind !== 'number') return undefined;
  const type = parseType(reading.type);
  const scale = type.kind === 'decimal' ? type.scale : 0;
  const digits = type.kind === 'decimal' ? type.precision - scale : WHOLE_DIGITS[reading.type];
  if (!digits) return undefined;
  const point = scale > 0 && reading.format && pointOf(reading.format);
  return String.raw`-?(?:[1-9]\d{0,${digits - 1}}|0)` + (point ? String.raw`(?:[${point}]\d{1,${scale}})?` : '');
}

export function hasDecimalComma(reading: Reading): boolean {
  return reading.kind === 'number' && usesComma(reading.format);
}

/** SQL for the value of text that is spelled the usual way. */
export function usualValueSql(reading: Reading, text: string): string {
  return `CAST(${hasDecimalComma(reading) ? `replace(${text}, ',', '.')` : text} AS ${reading.type})`;
}

/** A condition that the text is spelled the usual way. */
export function isUsualSql(reading: Reading, text: string): string | undefined {
  const spelling = usualSpelling(reading);
  if (spelling) return `regexp_full_match(${text}, '${spelling}')`;
  if (reading.kind !== 'number' || reading.type !== 'DOUBLE' || !reading.format || hasDecimalComma(reading))
    return undefined;
  // A float holds any 15 digits, and any that it prints.
  const short = String.raw`strlen(${text}) <= 15 AND regexp_full_match(${text}, '-?(0|[1-9]\d*)(\.\d+)?([eE][-+]\d\d?)?')`;
  return `((${short}) OR coalesce(TRY_CAST(${text} AS DOUBLE)::VARCHAR, '?' || ${text}) = ${text})`;
}
