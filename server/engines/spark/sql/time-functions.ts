// The job's time zone is UTC, as DuckDB's is.
import { formatType } from '@/lib/types/data-type';
import type { Bound } from './bound-plan';
import { fitting, type Call, type FunctionTable, type Translation } from './function-call';
import { call, cast, raise, when } from './spelling';
import { formatTime, parseTime } from './time-formats';
import { sparkType, travelsAsText, ZONED } from './types';
import { refuse } from './untranslatable';
import { share, type Value } from './value';

/** Where each kind of interval goes among make_interval's arguments, and by what it is multiplied there. */
const INTERVALS: Record<string, [position: number, factor?: string]> = {
  to_years: [0],
  to_quarters: [1, ' * 3'],
  to_months: [1],
  to_weeks: [2],
  to_days: [3],
  to_hours: [4],
  to_minutes: [5],
  to_seconds: [6],
  to_milliseconds: [6, ' / 1000'],
  to_microseconds: [6, ' * 0.000001'],
};

/** Spark can add an interval of months, days and seconds to a time, and do little else with one. */
function interval(each: Call, tree: Bound, times = ''): string {
  const text = each.scope.constants.get(tree);
  if (text === null) return 'make_interval(NULL)';
  let parts: string[] = [];
  if (text !== undefined) {
    const count = (unit: string) => new RegExp(`(-?\\d+) ${unit}`).exec(text)?.[1] ?? '0';
    const [, sign = '', ...clock] = /(-?)(\d+):(\d+):([\d.]+)/.exec(text) ?? [];
    parts = [count('year'), count('month'), '0', count('day'), ...clock.map((part) => `${sign}${Number(part)}`)];
  } else if (tree.expression_class === 'BOUND_FUNCTION') {
    const [first, second] = tree.children;
    if (tree.name === '*' && first && second && !times) {
      const [unit, factor] =
        'return_type' in first && first.return_type.id === 'INTERVAL' ? [first, second] : [second, first];
      const number = each.translate(factor);
      if (sparkType(number.type) === 'BIGINT') return interval(each, unit, ` * ${number.sql}`);
    }
    const [position, factor = ''] = INTERVALS[tree.name] ?? [];
    if (position !== undefined && first)
      parts = [...Array<string>(position).fill('0'), each.translate(first).sql + factor];
  }
  if (parts.length === 0) refuse('an interval that comes from a column or a difference');
  return call('make_interval', ...parts.map((part) => (part === '0' ? part : part + times)));
}

/** `+` and `-` with a date or a timestamp. */
export function timeArithmetic(each: Call): string | undefined {
  const { tree, result, arg, fit } = each;
  const at = tree.children.findIndex((child) => 'return_type' in child && child.return_type.id === 'INTERVAL');
  const span = tree.children[at];
  if (travelsAsText(result) || tree.children.length < 2) return undefined;
  if (span) return `(${cast(arg(1 - at).sql, sparkType(result))} ${tree.name} ${interval(each, span)})`;
  const [left, right] = [arg(0), arg(1)];
  if (formatType(result) === 'BIGINT') return fit(call('datediff', left.sql, right.sql));
  if (formatType(result) !== 'DATE') return undefined;
  const [day, days] = formatType(left.type) === 'DATE' ? [left, right] : [right, left];
  return call(tree.name === '+' ? 'date_add' : 'date_sub', day.sql, days.sql);
}

/** Nanoseconds travel as text, of which Spark reads six decimals. */
function instant({ sql, type }: Value): string {
  if (travelsAsText(type) && formatType(type) !== 'TIMESTAMP_NS')
    refuse(`time functions on ${formatType(type)} values`);
  return formatType(type) === ZONED ? sql : cast(sql, 'TIMESTAMP');
}

const micros = (value: Value) => call('unix_micros', instant(value));
const microsOfMinute = (time: string) => `pmod(unix_micros(CAST(${time} AS TIMESTAMP)), 60000000)`;

const PARTS: Record<string, (time: string) => string> = {
  ...Object.fromEntries(
    ['year', 'quarter', 'month', 'day', 'hour', 'minute', 'second'].map((name) => [
      name,
      (time: string) => call(name, time),
    ]),
  ),
  week: (time) => call('weekofyear', time),
  dayofyear: (time) => call('dayofyear', time),
  dayofweek: (time) => `dayofweek(${time}) - 1`,
  isodow: (time) => `weekday(${time}) + 1`,
  isoyear: (time) => `extract(YEAROFWEEK FROM ${time})`,
  decade: (time) => `year(${time}) div 10`,
  millisecond: (time) => `${microsOfMinute(time)} div 1000`,
  microsecond: microsOfMinute,
  epoch: (time) => `unix_micros(CAST(${time} AS TIMESTAMP)) / 1e6D`,
};
const SYNONYMS: Record<string, string> = {
  ...{ dow: 'dayofweek', weekday: 'dayofweek', doy: 'dayofyear', dayofmonth: 'day', weekofyear: 'week' },
  ...{ y: 'year', yr: 'year', mon: 'month', d: 'day', w: 'week', h: 'hour', hr: 'hour', min: 'minute', sec: 'second' },
};

function unitOf(text: string): string {
  const singular = text.toLowerCase().replace(/(?<=\w\w)s$/, '');
  return Object.hasOwn(SYNONYMS, singular) ? (SYNONYMS[singular] as string) : singular;
}

function part(each: Call, name: string, time: Value): string {
  const unit = unitOf(name);
  const of = (Object.hasOwn(PARTS, unit) && PARTS[unit]) || refuse(`the part "${name}" of a time`);
  return each.fit(of(travelsAsText(time.type) ? instant(time) : time.sql));
}

const MICROS: Record<string, number> = { hour: 36e8, minute: 6e7, second: 1e6, millisecond: 1e3, microsecond: 1 };

/** DuckDB counts the boundaries that lie between the two. */
const difference: Translation = ({ constant, arg, fit }) => {
  const unit = unitOf(constant(0));
  const between = (count: (time: string) => string) => fit(`${count(instant(arg(2)))} - ${count(instant(arg(1)))}`);
  const months = (per: number) => (time: string) => `((year(${time}) * 12 + month(${time}) - 1) div ${per})`;
  const days = call('datediff', instant(arg(2)), instant(arg(1)));
  if (unit === 'day' || unit === 'week') return fit(unit === 'day' ? days : `${days} div 7`);
  const per = { year: 12, quarter: 3, month: 1 }[unit];
  if (per) return between(months(per));
  const size = MICROS[unit] ?? refuse(`a difference in ${constant(0)}`);
  return between((time) => `((unix_micros(${time}) - pmod(unix_micros(${time}), ${size})) div ${size})`);
};

const epoch: Translation = (each) => {
  const [span] = each.tree.children;
  const isSpan = span?.expression_class === 'BOUND_FUNCTION' && span.name === '-' && span.return_type.id === 'INTERVAL';
  if (!isSpan) return part(each, 'epoch', each.arg(0));
  return `((${span.children.map((time) => micros(each.translate(time))).join(' - ')}) / 1e6D)`;
};

const parse: Translation = ({ sql, constant, result, scope, tree }) => {
  if (travelsAsText(result)) return undefined;
  const parsed = parseTime(sql(0), constant(1), sparkType(result));
  if (tree.name === 'try_strptime' || scope.lenient) return parsed;
  return call('coalesce', parsed, when(`${sql(0)} IS NOT NULL`, raise(`Not in the format ${constant(1)}`, sql(0))));
};

const fromMicros = ({ sql, fit, count }: Call) => (count === 1 ? fit(call('timestamp_micros', sql(0))) : undefined);

export const TIME_FUNCTIONS: FunctionTable = {
  [[...Object.keys(PARTS), 'weekday', 'dayofmonth', 'weekofyear'].join(' ')]: (each) =>
    part(each, each.tree.name, each.arg(0)),
  epoch,
  'date_part datepart': (each) => part(each, each.constant(0), each.arg(1)),
  'date_trunc datetrunc': ({ constant, arg, fit, result }) => {
    const unit = unitOf(constant(0));
    const isKnown = ['year', 'quarter', 'month', 'week', 'day', ...Object.keys(MICROS)].includes(unit);
    return isKnown && !travelsAsText(result) ? fit(call('date_trunc', `'${unit}'`, instant(arg(1)))) : undefined;
  },
  'date_diff datediff': difference,
  dayname: ({ arg }) => formatTime(instant(arg(0)), '%A'),
  monthname: ({ arg }) => formatTime(instant(arg(0)), '%B'),
  last_day: ({ arg }) => call('last_day', instant(arg(0))),
  strftime: ({ arg, constant }) =>
    sparkType(arg(0).type) === 'STRING' ? undefined : formatTime(arg(0).sql, constant(1)),
  'strptime try_strptime': parse,
  make_date: (each) => (each.count === 3 ? call('make_date', ...each.all()) : undefined),
  make_timestamp: (each) => (each.count === 6 ? call('make_timestamp_ntz', ...each.all()) : fromMicros(each)),
  make_timestamptz: fromMicros,
  make_timestamp_ns: ({ sql, scope }) =>
    share(scope, sql(0), (nanos) => {
      const fraction = `pmod(${nanos}, 1000000000)`;
      const whole = cast(`timestamp_seconds(${nanos} div 1000000000 - if(${nanos} % 1000000000 < 0, 1, 0))`, 'STRING');
      return `concat(${whole}, regexp_replace(format_string('.%09d', ${fraction}), '\\\\.?0*$', ''))`;
    }),
  to_timestamp: ({ sql }) => call('timestamp_micros', cast(call('rint', `${sql(0)} * 1e6D`), 'BIGINT')),
  epoch_us: ({ arg }) => micros(arg(0)),
  epoch_ms: (each) =>
    formatType(each.result) === 'BIGINT' ? `(${micros(each.arg(0))} div 1000)` : fitting('timestamp_millis')(each),
  epoch_ns: ({ arg, scope }) =>
    share(scope, arg(0).sql, (sql) => {
      const nanos = `CAST(rpad(regexp_extract(${sql}, '\\\\.\\\\d{6}(\\\\d+)', 1), 3, '0') AS INT)`;
      return `(${micros({ ...arg(0), sql })} * 1000${travelsAsText(arg(0).type) ? ` + ${nanos}` : ''})`;
    }),
  timezone: ({ count, sql, arg, fit, result }) => {
    if (count < 2 || travelsAsText(result) || sparkType(arg(0).type) !== 'STRING') return undefined;
    const zoned = formatType(result) === ZONED;
    const moved = call(zoned ? 'to_utc_timestamp' : 'from_utc_timestamp', instant(arg(1)), sql(0));
    return zoned ? moved : fit(moved);
  },
  'now get_current_timestamp transaction_timestamp': () => 'current_timestamp()',
  'current_date today': () => 'current_date()',
};
