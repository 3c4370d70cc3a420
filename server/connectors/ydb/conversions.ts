// How incoming values get into each YDB type, and which of them cannot.
import { formatType, type DataType } from '@/lib/types/data-type';
import { familyOf } from '@/lib/types/family';
import { toBoolean, toDecimal, toFloat, toInteger } from '@/server/connectors/number-conversions';
import { NO_REPEATED_KEY, NUMBERS_FIT_DOUBLES } from '@/server/connectors/parsed-json';
import { IS_JSON, IS_UUID, shapedLike, toText } from '@/server/connectors/text-conversions';
import { toDate, toTicks } from '@/server/connectors/time-conversions';
import { rule, type Conversion, type Rule } from '@/server/connectors/value-checks';
import { DAY, SECOND, type Carrier, type YdbType } from './types';

/** The DuckDB type whose bytes in memory are the field's bytes on the wire. */
const HELD_AS: Partial<Record<Carrier, string>> = {
  int32: 'INTEGER',
  uint32: 'UINTEGER',
  int64: 'BIGINT',
  uint64: 'UBIGINT',
};

function then(first: Conversion | undefined, sql: (value: string) => string): Conversion | undefined {
  return first && { rules: first.rules, sql: (value) => sql(first.sql(value)) };
}

const IS_NUMBER = shapedLike('a number', String.raw`[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?`);
const IS_UTF8 = rule(
  'bytes that are not UTF-8',
  'Use a String column',
  (value) => `${value} IS NOT NULL AND try(decode(${value})) IS NULL`,
);
const FITS_DYNUMBER = rule(
  'a number of more than 38 digits, or outside 1e-130 to 1e126',
  'Round them',
  (value) =>
    String.raw`length(trim(regexp_replace(${value}, '[eE].*|\D', '', 'g'), '0')) > 38 OR (regexp_matches(${value}, '^[^eE]*[1-9]')` +
    ` AND NOT coalesce(abs(TRY_CAST(${value} AS DOUBLE)) BETWEEN 1e-130 AND 1e126, false))`,
);
const TEXT_RULES: Record<string, Rule[]> = {
  Json: [IS_JSON],
  JsonDocument: [IS_JSON, NO_REPEATED_KEY, ...NUMBERS_FIT_DOUBLES],
  DyNumber: [IS_NUMBER, FITS_DYNUMBER],
};

function toBytes(from: DataType, { name }: YdbType): Conversion | undefined {
  if (formatType(from) !== 'BLOB') return then(toText(from, TEXT_RULES[name]), (text) => `encode(${text})`);
  return TEXT_RULES[name] ? undefined : { sql: (value) => value, rules: name === 'Utf8' ? [IS_UTF8] : [] };
}

function toMoment(from: DataType, { unit, range, name }: YdbType): Conversion | undefined {
  const anyYear = { first: '0001-01-01', last: '9999-12-31' };
  const counted =
    unit === DAY
      ? then(toDate(from, anyYear), (date) => `(${date} - DATE '1970-01-01')`)
      : toTicks(from, unit === SECOND ? 0 : 6, anyYear);
  if (!counted || !range) return undefined;
  const isWide = /\d$/.test(name);
  const outside = rule(
    `a date outside ${isWide ? 'the years -144169 to 148107' : '1970-01-01 to 2105-12-31'}`,
    isWide ? 'Correct them' : 'Use Date32, Datetime64 or Timestamp64',
    (value) =>
      `${value} IS NOT NULL AND coalesce(${counted.sql(value)} NOT BETWEEN ${range.min} AND ${range.max}, true)`,
  );
  // The last shared rule is on the range, which it can state only in years of four digits.
  return { sql: counted.sql, rules: [...counted.rules.slice(0, -1), outside] };
}

function toSpan(from: DataType, { range }: YdbType): Conversion | undefined {
  if (formatType(from) !== 'INTERVAL' || !range) return undefined;
  const units = { day: DAY, hour: 3600n * SECOND, minute: 60n * SECOND, microseconds: 1n };
  const micros = (value: string) =>
    `(${Object.entries(units)
      .map(([part, size]) => `CAST(datepart('${part}', ${value}) AS HUGEINT) * ${size}`)
      .join(' + ')})`;
  return {
    sql: micros,
    rules: [
      rule(
        'an interval in months or years',
        'Give them in days',
        (value) => `datepart('year', ${value}) <> 0 OR datepart('month', ${value}) <> 0`,
      ),
      rule(
        `an interval of ${(range.max + 1n) / DAY} days or more`,
        'Shorten them',
        (value) => `abs(${micros(value)}) > ${range.max}`,
      ),
    ],
  };
}

/** Gives the DuckDB type that `encodeRows` takes for the type's carrier; undefined when such values can never go in. */
export function conversionInto(from: DataType, type: YdbType): Conversion | undefined {
  const { carrier, digits, range } = type;
  const held = carrier && HELD_AS[carrier];
  const cast = (value: string) => `CAST(${value} AS ${held})`;
  if (type.unit) return then(toMoment(from, type), cast);
  if (type.duck === 'INTERVAL') return then(toSpan(from, type), cast);
  if (range && held) return toInteger(from, range, held);
  if (digits) return then(toDecimal(from, digits), (value) => `CAST(${value} AS DECIMAL(38, ${digits.scale}))`);
  switch (carrier) {
    case 'bool':
      return toBoolean(from);
    case 'float':
    case 'double':
      return toFloat(from, carrier === 'float' ? 'FLOAT' : 'DOUBLE');
    case 'int128':
      if (formatType(from) === 'UUID') return { sql: (value) => value, rules: [] };
      return familyOf(formatType(from)) === 'text'
        ? then(toText(from, [IS_UUID]), (text) => `CAST(${text} AS UUID)`)
        : undefined;
    case 'bytes':
    case 'text':
      return toBytes(from, type);
    default:
      return undefined;
  }
}
