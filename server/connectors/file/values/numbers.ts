// How numbers are spelled. JavaScript judges samples and DuckDB reads rows, both by these patterns.
import { MARKS, SPACES, type NumberFormat } from '@/lib/nodes/number-formats';
import { quoteText } from '@/lib/sql-text';
import { parseType } from '@/lib/types/data-type';
import { familyOf } from '@/lib/types/family';
import { withValue, type NumberReading } from './reading';

export const CURRENCY = /[$€£¥₽₹₩₺₴₪]/;
const SPECIAL = 'nan|NaN|-?inf|-?Infinity';
const NEGATIVE = '^[^0-9]*[-−(]|-$';

export function pointOf(format: NumberFormat): string {
  return MARKS[format].point;
}

export const usesComma = (format: NumberFormat | undefined) => format !== undefined && pointOf(format) === ',';

type Spelling = Pick<NumberReading, 'format' | 'currency' | 'anySign' | 'anyExponent' | 'ungrouped'>;

/** No leading zeros: 00501 is a code. Without a point or a sign to its exponent, so is 12E3. */
export function numberPattern({ format, currency, anySign, anyExponent, ungrouped }: Spelling, float: boolean): string {
  const marks = format && MARKS[format];
  const lakhs = format === '1,234.5' ? '|[1-9]\\d?(?:,\\d\\d)+,\\d{3}' : '';
  const whole = `(?:0|[1-9]\\d*${marks && !ungrouped ? `|[1-9]\\d{0,2}(?:[${marks.groups}]\\d{3})+${lakhs}` : ''})`;
  const fraction = marks && `[${marks.point}]\\d+`;
  const digits = fraction ? `(?:${whole}(?:${fraction})?|${fraction})` : whole;
  const gap = `[${SPACES}]?`;
  const amount = currency ? `(?:[${currency}]${gap}${digits}|${digits}(?:${gap}[${currency}])?)` : digits;
  return [
    `[-−${anySign ? '+' : ''}]?${amount}`,
    ...(currency ? [`[${currency}]${gap}[-−]${digits}`, `[${currency}]${gap}\\(${digits}\\)`] : []),
    ...(anySign ? [`\\(${amount}\\)`, `${digits}-`] : []),
    ...(float ? [SPECIAL, `[-+]?${digits}[eE][-+]${anyExponent ? '?' : ''}\\d{1,3}`] : []),
    ...(float && fraction ? [`[-+]?${whole}${fraction}[eE]\\d{1,3}`] : []),
  ].join('|');
}

/** A number that fits the pattern, spelled as in JSON. */
export function plainNumber(text: string, format: NumberFormat | undefined): string {
  if (/^-?\d+$|n/i.test(text)) return text;
  const [mantissa = '', exponent] = text.split(/e/i);
  const digits = usesComma(format)
    ? mantissa.replace(/[^\d,]/g, '').replace(',', '.')
    : mantissa.replace(/[^\d.]/g, '');
  return `${new RegExp(NEGATIVE).test(text) ? '-' : ''}${digits}${exponent ? `e${exponent}` : ''}`;
}

export function significantDigitsSql(number: string): string {
  return `trim(regexp_replace(${number}, '[eE].*|\\D', '', 'g'), '0')`;
}

/** SQL for the number that unpadded text spells, or NULL where the type would not hold it exactly. */
export function numberSql(text: string, reading: NumberReading): string {
  const { type, format, pinned } = reading;
  const float = familyOf(type) === 'float';
  const point = format ? pointOf(format) : '.';
  const digits = `replace(regexp_replace(${text}, '[^0-9${point}]', '', 'g'), ',', '.')`;
  const sign = `CASE WHEN regexp_matches(${text}, '${NEGATIVE}') THEN '-' ELSE '' END`;
  const fits = `regexp_full_match(${text}, ${quoteText(numberPattern(reading, float))})`;
  if (!float) {
    const parsed = parseType(type);
    const scale = parsed.kind === 'decimal' ? parsed.scale : 0;
    const exact = `CASE WHEN strlen(rtrim(split_part(plain, '.', 2), '0')) <= ${scale}
      THEN TRY_CAST(${scale > 0 ? 'plain' : "split_part(plain, '.', 1)"} AS ${type}) END`;
    return `CASE WHEN ${fits} THEN ${withValue('plain', `${sign} || '0' || ${digits}`, exact)} END`;
  }
  const lettered = `replace(regexp_replace(${text}, ${quoteText(`[${format ? MARKS[format].groups : ','}]`)}, '', 'g'), ',', '.')`;
  const plain = `CASE WHEN regexp_matches(${text}, '[a-zA-Z]') THEN ${lettered} ELSE ${sign} || ${digits} END`;
  const number = `TRY_CAST(plain AS ${type})`;
  const given = significantDigitsSql('plain');
  // Some programs print more digits than tell a float apart: 0.10000000000000001.
  const inFull = `printf('%.' || least(greatest(strlen(${given}) - 1, 0), 60) || 'e', ${number}::DOUBLE)`;
  const printed = [`${number}::VARCHAR`, ...(pinned ? [inFull] : [])];
  const exact = printed.map((each) => `${given} = ${significantDigitsSql(each)}`).join(' OR ');
  return `CASE WHEN ${fits} THEN ${withValue('plain', plain, `CASE WHEN ${exact} THEN ${number} END`)} END`;
}
