// A timestamp or text with no offset is in UTC. Each gives undefined for a type that is no point in time.
import { formatType, type DataType } from '@/lib/types/data-type';
import { familyOf } from '@/lib/types/family';
import { floorDivide, INSTANT, NANOS_PER_DAY, parseInstant } from './instants';
import { asText } from './text-conversions';
import { rule, type Conversion, type Rule } from './value-checks';

/** The first and last moment that a type holds, as `parseInstant` reads them. */
export type TimeRange = { first: string; last: string };

const MICROS_PER_DAY = NANOS_PER_DAY / 1000n;
/** What `epoch_ns` gives for infinity, as if it were a moment in 2262. */
const ENDLESS_NANOS = 2n ** 63n - 1n;

/** A value as microseconds since 1970, which are NULL if it has none, and the nanoseconds past those. */
interface Reading {
  micros(value: string): string;
  nanos?(value: string): string;
  /** How many decimals of a second it can have. */
  precision: number;
  rules: Rule[];
}

const PRECISIONS: Record<string, number> = { DATE: 0, TIMESTAMP_S: 0, TIMESTAMP_MS: 3 };

function readingOf(from: DataType): Reading | undefined {
  const type = formatType(from);
  const family = familyOf(type);
  if (type === 'TIMESTAMP_NS') {
    return {
      micros: (value) => `(epoch_ns(${value}) // 1000 - CAST(epoch_ns(${value}) % 1000 < 0 AS BIGINT))`,
      nanos: (value) => `((epoch_ns(${value}) % 1000 + 1000) % 1000)`,
      precision: 9,
      rules: [
        rule('infinity', 'Replace them', (value) => `epoch_ns(${value}) IN (${ENDLESS_NANOS}, -${ENDLESS_NANOS})`),
      ],
    };
  }
  if (family === 'date' || family === 'timestamp') {
    const precision = PRECISIONS[type] ?? 6;
    const micros = (value: string) => `epoch_us(${precision === 6 ? value : `TRY_CAST(${value} AS TIMESTAMP)`})`;
    return { micros, precision, rules: [] };
  }
  if (family !== 'text') return undefined;
  // DuckDB would take an offset after a space for the name of a zone.
  const micros = (value: string) =>
    `epoch_us(TRY_CAST(replace(replace(${asText(value)}, ' +', '+'), ' -', '-') AS TIMESTAMPTZ))`;
  const unreadable = rule(
    'text that is no date or time like 2026-01-31 09:30:00',
    'Change their type first, giving the format',
    (value) =>
      `${value} IS NOT NULL AND (NOT regexp_matches(${asText(value)}, '${INSTANT.source}') OR ${micros(value)} IS NULL)`,
  );
  return {
    micros,
    nanos: (value) => `CAST(rpad(regexp_extract(${asText(value)}, '\\.\\d{6}(\\d{1,3})', 1), 3, '0') AS BIGINT)`,
    precision: 9,
    rules: [unreadable],
  };
}

function outside({ micros, nanos }: Reading, { first, last }: TimeRange): Rule {
  const [from, to] = [first, last].map((text) => floorDivide(parseInstant(text) ?? 0n, 1000n));
  const lastNanos = (parseInstant(last) ?? 0n) % 1000n;
  const beyond = (value: string) =>
    `${micros(value)} NOT BETWEEN ${from} AND ${to}` +
    (nanos && lastNanos < 999n ? ` OR (${micros(value)} = ${to} AND ${nanos(value)} > ${lastNanos})` : '');
  return rule(
    `a date outside ${first.slice(0, 10)} to ${last.slice(0, 10)}`,
    'Use a wider type',
    (value) => `${value} IS NOT NULL AND coalesce(${beyond(value)}, true)`,
  );
}

function notMultipleOf(step: bigint, { micros, nanos }: Reading): Rule['fails'] {
  if (step < 1000n) return (value) => `${nanos?.(value) ?? 0} % ${step} <> 0`;
  return (value) => `${micros(value)} % ${step / 1000n} <> 0 OR ${nanos?.(value) ?? 0} <> 0`;
}

/** Gives a DATE. */
export function toDate(from: DataType, range: TimeRange): Conversion | undefined {
  const reading = readingOf(from);
  if (!reading) return undefined;
  if (formatType(from) === 'DATE') {
    const [first, last] = [range.first, range.last].map((time) => `DATE '${time.slice(0, 10)}'`);
    return {
      sql: (value) => value,
      rules: [{ ...outside(reading, range), fails: (value) => `${value} NOT BETWEEN ${first} AND ${last}` }],
    };
  }
  const timeOfDay = rule('a time of day', 'Change their type to DATE first', notMultipleOf(NANOS_PER_DAY, reading));
  return {
    sql: (value) => `(DATE '1970-01-01' + CAST(${reading.micros(value)} // ${MICROS_PER_DAY} AS INTEGER))`,
    rules: [...reading.rules, timeOfDay, outside(reading, range)],
  };
}

/** Gives a BIGINT that counts from 1970 in units of `precision` decimals of a second. */
export function toTicks(from: DataType, precision: number, range: TimeRange): Conversion | undefined {
  const reading = readingOf(from);
  if (!reading) return undefined;
  const step = 10n ** BigInt(9 - precision);
  const tooFine = rule(
    precision === 0 ? 'a fraction of a second' : `more than ${precision} decimals of a second`,
    'Cut them with date_trunc first',
    notMultipleOf(step, reading),
  );
  return {
    sql(value) {
      const micros = reading.micros(value);
      if (precision === 6) return micros;
      if (precision < 6) return `(${micros} // ${step / 1000n})`;
      return `(${micros} * ${1000n / step} + ${reading.nanos?.(value) ?? 0} // ${step})`;
    },
    rules: [...reading.rules, ...(reading.precision > precision ? [tooFine] : []), outside(reading, range)],
  };
}
