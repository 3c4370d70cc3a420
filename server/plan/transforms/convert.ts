import { MARKS, type NumberFormat } from '@/lib/nodes/number-formats';
import { quoteText } from '@/lib/sql-text';
import { familyOf, isNumeric, isTemporal } from '@/lib/types/family';

export interface ConvertOptions {
  dateFormat?: string;
  numberFormat?: NumberFormat;
  round?: boolean;
}

/** `fails` is true where `value` is not the same value as the original. Neither raises an error. */
type Converted = { value: string; fails: string };

const FRACTION_DIGITS: Record<string, number> = { TIMESTAMP_S: 0, TIMESTAMP_MS: 3, TIMESTAMP_NS: 9, TIME_NS: 9 };

/** A change of type that tells when it would alter a value, which DuckDB's own casts do silently. */
export function convert(sql: string, from: string, to: string, options: ConvertOptions = {}): Converted {
  if (from === to) return { value: sql, fails: 'false' };
  if (to === 'VARCHAR') return toText(sql, from, options);
  const isText = familyOf(from) === 'text';
  // As in a spreadsheet, a blank cell is a missing number or date.
  const original =
    isText && familyOf(to) !== 'text' && to !== 'BLOB' ? `nullif(trim(CAST(${sql} AS VARCHAR), ' \t\u00a0'), '')` : sql;
  const { value, changes } = isText ? fromText(original, to, options) : fromValue(original, from, to);
  return {
    value,
    fails: `(${original} IS NOT NULL AND (${value} IS NULL${options.round || !changes ? '' : ` OR ${changes}`}))`,
  };
}

function toText(sql: string, from: string, { dateFormat }: ConvertOptions): Converted {
  if (from === 'BLOB')
    return { value: `try(decode(${sql}))`, fails: `(${sql} IS NOT NULL AND try(decode(${sql})) IS NULL)` };
  return {
    value: dateFormat && isTemporal(from) ? `strftime(${sql}, ${quoteText(dateFormat)})` : `CAST(${sql} AS VARCHAR)`,
    fails: 'false',
  };
}

type Attempt = { value: string; changes?: string };

/** TRY_CAST of a list or struct would put NULLs inside it rather than fail. */
function tryCast(sql: string, to: string): string {
  return familyOf(to) === 'nested' ? `try(CAST(${sql} AS ${to}))` : `TRY_CAST(${sql} AS ${to})`;
}

function fromText(text: string, to: string, { dateFormat, numberFormat }: ConvertOptions): Attempt {
  if (isNumeric(to)) {
    const plain = plainNumber(text, numberFormat);
    const value = tryCast(plain, to);
    return { value, changes: `${significantDigits(plain)} <> ${significantDigits(value)}` };
  }
  if (to === 'BLOB') return { value: `encode(${text})` };
  if (!isTemporal(to)) return { value: tryCast(text, to) };
  const isTime = familyOf(to) === 'time';
  if (dateFormat) {
    const parsed = `try_strptime(${text}, ${quoteText(dateFormat)})`;
    const value = tryCast(to === 'TIMESTAMP_NS' ? parsed : `CAST(${parsed} AS TIMESTAMP)`, to);
    return { value, changes: isTime ? undefined : `${value} <> ${parsed}` };
  }
  const tooFine = `regexp_matches(${text}, ':\\d\\d[.,]\\d{${FRACTION_DIGITS[to] ?? 6}}\\d*[1-9]')`;
  // Only a cast to an instant honours an offset in the text.
  const instant = `CAST(TRY_CAST(${text} AS TIMESTAMPTZ) AS TIMESTAMP)`;
  if (to === 'DATE') return { value: tryCast(text, to), changes: `${tryCast(text, to)} <> ${instant}` };
  return { value: tryCast(isTime || to === 'TIMESTAMP_NS' ? text : instant, to), changes: tooFine };
}

function fromValue(sql: string, from: string, to: string): Attempt {
  const [source, target] = [familyOf(from), familyOf(to)];
  if (source === 'integer' && (target === 'integer' || target === 'decimal')) return { value: tryCast(sql, to) };
  if (isNumeric(from) && isNumeric(to) && (source === 'float' || target === 'float')) {
    // Through text, so that 0.1 stays 0.1 rather than showing its binary tail.
    const value = tryCast(`CAST(${sql} AS VARCHAR)`, to);
    return { value, changes: `${significantDigits(sql)} <> ${significantDigits(value)}` };
  }
  const value = tryCast(sql, to);
  const dropsDate = source === 'timestamp' && target === 'time';
  return { value, changes: dropsDate ? 'true' : `${tryCast(value, from)} IS DISTINCT FROM ${sql}` };
}

/** NULL for text that is not a number in the format. */
function plainNumber(text: string, format: NumberFormat | undefined): string {
  if (!format) return text;
  const [group, mark] = [`[${MARKS[format].groups}]`, MARKS[format].point];
  const pattern = `[+-]?(\\d{1,3}(${group}\\d{3})+|\\d*)([${mark}]\\d*)?`;
  const plain = `replace(regexp_replace(${text}, ${quoteText(group)}, '', 'g'), '${mark}', '.')`;
  return `CASE WHEN regexp_full_match(${text}, ${quoteText(pattern)}) THEN ${plain} END`;
}

/** A conversion lands near its original, so the two are equal just when these are. */
function significantDigits(sql: string): string {
  return `trim(regexp_replace(CAST(${sql} AS VARCHAR), '[eE].*|\\D', '', 'g'), '0')`;
}
