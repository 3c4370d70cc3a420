// Each gives undefined for a type that is no such time. DuckDB prints `0044-03-15 (BC)` and `infinity`, which the
// server reads as they are.
import { formatType, type DataType } from '@/lib/types/data-type';
import { familyOf } from '@/lib/types/family';
import { asText, shapedLike } from '@/server/connectors/text-conversions';
import { toDate, toTicks } from '@/server/connectors/time-conversions';
import { onPart, rule, UNCHANGED, type Conversion, type Rule } from '@/server/connectors/value-checks';

/** For what is not a date or timestamp already. */
const OUR_ERA = { first: '0001-01-01', last: '9999-12-31 23:59:59.999999' };
const FIRST_DAY = '4714-11-24 (BC)';

const outside = (as: string, last: string) =>
  rule(
    `a date outside 4714-11-24 BC to ${last}`,
    'Write them as text',
    (value) =>
      `isfinite(${value}) AND (${value} < ${as} '${FIRST_DAY}'${as === 'DATE' ? ` OR ${value} > DATE '${last}'` : ''})`,
  );

const tooFine = (precision: number, fails: Rule['fails']) =>
  rule(
    precision === 0 ? 'a fraction of a second' : `more than ${precision} decimals of a second`,
    'Round them first',
    fails,
  );

export function toPostgresDate(from: DataType): Conversion | undefined {
  return formatType(from) === 'DATE'
    ? { ...UNCHANGED, rules: [outside('DATE', '5874897-12-31')] }
    : toDate(from, OUR_ERA);
}

/** A timestamp with no zone is in UTC, on either side. */
export function toTimestamp(
  from: DataType,
  { zoned, precision }: { zoned: boolean; precision: number },
): Conversion | undefined {
  const type = formatType(from);
  const step = 10 ** (6 - precision);
  // Printing a time with a zone is several times slower than printing it without.
  const printed = (timestamp: string) =>
    zoned
      ? `CASE WHEN isfinite(${timestamp}) THEN ${asText(timestamp)} || '+00' ELSE ${asText(timestamp)} END`
      : timestamp;
  if (type !== 'TIMESTAMP' && type !== 'TIMESTAMP WITH TIME ZONE') {
    const ticks = toTicks(from, precision, OUR_ERA);
    return ticks && { sql: (value) => printed(`make_timestamp(${ticks.sql(value)} * ${step})`), rules: ticks.rules };
  }
  const plain = (value: string) =>
    type === 'TIMESTAMP'
      ? value
      : `CASE WHEN isfinite(${value}) THEN make_timestamp(epoch_us(${value})) ELSE CAST(${value} AS TIMESTAMP) END`;
  return {
    sql: (value) => printed(plain(value)),
    rules: [
      outside(type, '294276-12-31'),
      ...(step > 1 ? [tooFine(precision, (value) => `epoch_us(${value}) % ${step} <> 0`)] : []),
    ],
  };
}

export function toTime(
  from: DataType,
  { zoned, precision }: { zoned: boolean; precision: number },
): Conversion | undefined {
  const type = formatType(from);
  const family = familyOf(type);
  // The server would drop an offset, or make one up.
  if (family !== 'text' && (family !== 'time' || zoned !== (type === 'TIME WITH TIME ZONE'))) return undefined;
  const shape = shapedLike(
    zoned ? 'a time like 09:30:00+02' : 'a time like 09:30:00',
    `\\d\\d?:[0-5]\\d(:[0-5]\\d(\\.\\d+)?)?${zoned ? ' ?(Z|[+-]\\d\\d(:?\\d\\d){0,2})' : ''}`,
  );
  const finer = tooFine(precision, (value) => `regexp_matches(${value}, '\\.\\d{${precision}}0*[1-9]')`);
  return { sql: asText, rules: onPart(asText, family === 'text' ? [shape, finer] : [finer]) };
}

const FIELDS = ['year', 'month', 'day', 'hour', 'minute', 'microseconds'];

/** The server rounds `1.1 years` to 13 months, and `0.0001 ms` to nothing. These fractions it keeps. */
const KEPT_FRACTION = String.raw`(?i):\d+\.\d+|\.\d+($| *(w|weeks?|d|days?|h|hours?|mins?|minutes?|s|secs?|seconds?)($|[^a-z]))`;
const UNEVEN_PART = rule(
  'a fraction of a unit that would be rounded',
  'Give them in whole months, days and seconds',
  (value) => String.raw`regexp_matches(regexp_replace(${value}, '${KEPT_FRACTION}', ' ', 'g'), '\.0*[1-9]')`,
);

export function toInterval(
  from: DataType,
  { lastField, precision }: { lastField: string; precision: number },
): Conversion | undefined {
  const isWhole = lastField === 'second' && precision === 6;
  if (formatType(from) === 'VARCHAR' && isWhole) {
    const finer = tooFine(6, (value) => `regexp_matches(${value}, '\\.\\d{6}0*[1-9]')`);
    return { ...UNCHANGED, rules: [finer, UNEVEN_PART] };
  }
  if (formatType(from) !== 'INTERVAL') return undefined;
  const part = (field: string, value: string) => `datepart('${field}', ${value})`;
  const dropped = FIELDS.slice(FIELDS.indexOf(lastField) + 1);
  const loses =
    lastField === 'second'
      ? tooFine(precision, (value) => `${part('microseconds', value)} % ${10 ** (6 - precision)} <> 0`)
      : rule(`a part smaller than a whole ${lastField}`, 'Round them first', (value) =>
          dropped.map((field) => `${part(field, value)} <> 0`).join(' OR '),
        );
  // Every part has its sign, or under IntervalStyle sql_standard the first would count for all.
  const pattern = FIELDS.map((field) => `{:+d} ${field}`).join(' ');
  return {
    sql: (value) => `format('${pattern}', ${FIELDS.map((field) => part(field, value)).join(', ')})`,
    rules: isWhole ? [] : [loses],
  };
}
