// How dates and times are spelled, in lower case. JavaScript judges samples and DuckDB reads rows, both by these patterns.
import type { DateOrder } from '@/lib/nodes/file-read';
import { quoteText } from '@/lib/sql-text';
import { withValue, type TemporalReading } from './reading';

const MONTHS = ['jan', 'feb', 'mar', 'apr', 'may', 'jun', 'jul', 'aug', 'sep', 'oct', 'nov', 'dec'];
const MONTH =
  '(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)';
const ORDINAL = '(?:st|nd|rd|th)?';
const WEEKDAY = '(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?';
const ISO_DATE = String.raw`\d{4}-\d\d-\d\d`;

/** Dots need padded parts or a full year last, or 1.2.10 and 2024.1.5 would be dates. */
const DATE = [
  String.raw`\d{4}(?:-\d\d?-\d\d?|/\d\d?/\d\d?|\.\d\d\.\d\d|-${MONTH}-\d\d?)`,
  String.raw`\d\d?(?:/\d\d?/|-\d\d?-|\. ?\d\d?\. ?)\d{4}`,
  String.raw`\d\d?/\d\d?/\d\d|\d\d-\d\d-\d\d|\d\d\.\d\d\.\d\d`,
  String.raw`\d\d?${ORDINAL}\.?[ /-]?${MONTH}\.?,?[ /-]?(?:\d{4}|\d\d)`,
  String.raw`${MONTH}\.?[ -]\d\d?${ORDINAL},?[ -]\d{4}`,
].join('|');
const TIME = String.raw`(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)?(?:[ ${'\u202F'}]?([ap])m)?`;
const ZONE = String.raw`(?: ?(z|utc|gmt|(?:utc|gmt)?[+-]\d\d(?::?\d\d)?))?`;
const AND_TIME = `(?:(?:t|,? +)${TIME}${ZONE})?`;

const shapeOf = (isoOnly?: boolean) => `^${isoOnly ? ISO_DATE : `${WEEKDAY}(?:${DATE})`}${AND_TIME}$`;
const PARTS = String.raw`^${WEEKDAY}(\d+|[a-z]+)${ORDINAL}[^a-z\d]*(\d+|[a-z]+)${ORDINAL}[^a-z\d]*(\d+)${AND_TIME}$`;
const TIME_PARTS = ['hour', 'minute', 'second', 'fraction', 'half'];
/** A bare 2:10 is as likely a score or a ratio. */
const CLOCK = String.raw`^\d\d:|:.*:|m$`;

const PATTERNS = {
  any: new RegExp(shapeOf()),
  iso: new RegExp(shapeOf(true)),
  parts: new RegExp(PARTS),
  time: new RegExp(`^${TIME}$`),
  clock: new RegExp(CLOCK),
};

/** What matters about a date or time for choosing a type. */
export interface Moment {
  /** Absent from a time of day. */
  parts?: [string, string, string];
  timed: boolean;
  zoned: boolean;
  nanos: boolean;
}

export function momentOf(text: string, isoOnly = false): Moment | undefined {
  const lower = text.toLowerCase();
  const time = PATTERNS.time.exec(lower);
  if (time ? !PATTERNS.clock.test(lower) : !PATTERNS[isoOnly ? 'iso' : 'any'].test(lower)) return undefined;
  const [a = '', b = '', c = '', ...rest] = time
    ? ['', '', '', ...time.slice(1)]
    : (PATTERNS.parts.exec(lower)?.slice(1) ?? []);
  const [hour, minute, second, fraction = '', half, zone] = rest;
  if (Number(hour) > (half ? 12 : 23) || Number(minute) > 59 || Number(second) > 59) return undefined;
  return { ...(!time && { parts: [a, b, c] }), timed: !!hour, zoned: !!zone, nanos: /^\d{6}0*[1-9]/.test(fraction) };
}

/** The order that a date's own spelling shows, if it does. */
export function evidentOrder([a, b]: [string, string, string]): DateOrder | undefined {
  return a > '@' ? 'mdy' : a.length === 4 ? 'ymd' : b > '@' ? 'dmy' : undefined;
}

/** The date's year, month and day as one number, if there is such a day. A two-digit year is left as it is. */
export function dayOf(parts: [string, string, string], order: DateOrder): number | undefined {
  const actual = evidentOrder(parts) ?? order;
  const [year = '', month = '', day = ''] = [...'ymd'].map((letter) => parts[actual.indexOf(letter)]);
  const monthNumber = month > '@' ? MONTHS.indexOf(month.slice(0, 3)) + 1 : Number(month);
  const date = new Date(Date.UTC(2000 + (Number(year) % 400), monthNumber - 1, Number(day)));
  const real = year.length % 2 === 0 && year !== '0000' && day.length <= 2;
  return real && date.getUTCMonth() === monthNumber - 1 && date.getUTCDate() === Number(day)
    ? Number(year) * 10_000 + monthNumber * 100 + Number(day)
    : undefined;
}

const FRACTION_DIGITS: Record<string, number> = { TIMESTAMP_S: 0, TIMESTAMP_MS: 3, TIMESTAMP_NS: 9, TIME_NS: 9 };

/** SQL for the date or time that unpadded text spells, or NULL where the type would not hold it exactly. */
export function temporalSql(text: string, reading: TemporalReading): string {
  const { type, format, isoOnly, pinned } = reading;
  if (format) {
    const lost = type.startsWith('TIMESTAMP') || type === 'DATE' ? `TRY_CAST(t AS ${type}) = t` : 'true';
    return withValue(
      't',
      `try_strptime(${text}, ${quoteText(format)})`,
      `CASE WHEN ${lost} THEN TRY_CAST(t AS ${type}) END`,
    );
  }
  const p = (name: string) => `struct_extract(p, '${name}')`;
  const number = (name: string) => `coalesce(TRY_CAST(${p(name)} AS INTEGER), 0)`;
  const hour = `CASE ${p('half')} WHEN '' THEN ${number('hour')} WHEN 'a' THEN ${number('hour')} % 12 ELSE ${number('hour')} % 12 + 12 END`;
  const time = `${hour} || ':' || ${number('minute')} || ':' || lpad(${p('second')}, 2, '0') || '.' || ${p('fraction')} || '0'`;
  const sound = `${number('hour')} <= CASE ${p('half')} WHEN '' THEN 23 ELSE 12 END
    AND strlen(rtrim(${p('fraction')}, '0')) <= ${FRACTION_DIGITS[type] ?? 6}`;
  const parse = (shape: string, pattern: string, names: string[], body: string) =>
    `CASE WHEN regexp_matches(lower(${text}), '${shape}') THEN ${withValue(
      'p',
      `regexp_extract(lower(${text}), '${pattern}', ['${names.join("', '")}'])`,
      body,
    )} END`;
  if (type === 'TIME' || type === 'TIME_NS')
    return parse(`^${TIME}$`, `^${TIME}$`, TIME_PARTS, `CASE WHEN ${sound} THEN TRY_CAST(${time} AS ${type}) END`);

  const date = dateSql(p, reading);
  const zoned = type === 'TIMESTAMP WITH TIME ZONE';
  const offset = `coalesce(nullif(ltrim(${p('zone')}, 'zutcgm'), ''), '+00')`;
  const midnight = `${hour} + ${['minute', 'second', 'fraction'].map(number).join(' + ')} = 0`;
  const fits = [
    sound,
    ...(zoned && pinned ? [] : [`${p('zone')} ${zoned ? '<>' : '='} ''`]),
    ...(type === 'DATE' ? [midnight] : []),
  ];
  const spelled = type === 'DATE' ? date : `${date} || ' ' || ${time}${zoned ? ` || ${offset}` : ''}`;
  const names = ['a', 'b', 'c', ...TIME_PARTS, 'zone'];
  return parse(
    shapeOf(isoOnly),
    PARTS,
    names,
    `CASE WHEN ${fits.join(' AND ')} THEN TRY_CAST(${spelled} AS ${type}) END`,
  );
}

function dateSql(p: (name: string) => string, { order, firstYear }: TemporalReading): string {
  const inOrder = (actual: DateOrder) => {
    const [year, month, day] = [...'ymd'].map((letter) => p('abc'.charAt(actual.indexOf(letter))));
    const short = firstYear
      ? `WHEN 2 THEN (${firstYear} + (TRY_CAST(${year} AS INTEGER) + ${100 - (firstYear % 100)}) % 100)::VARCHAR`
      : '';
    return `CASE strlen(${year}) WHEN 4 THEN nullif(${year}, '0000') ${short} END || '-' ||
      CASE WHEN ${month} > '@' THEN ((instr('${MONTHS.join(' ')}', left(${month}, 3)) + 3) // 4)::VARCHAR ELSE ${month} END || '-' || ${day}`;
  };
  return `CASE WHEN ${p('a')} > '@' THEN ${inOrder('mdy')} WHEN strlen(${p('a')}) = 4 THEN ${inOrder('ymd')}
    WHEN ${p('b')} > '@' THEN ${inOrder('dmy')} ${order ? `ELSE ${inOrder(order)}` : ''} END`;
}
