// Inside JSON, Variant and Dynamic a time travels as text. The server prints and reads that as a zone's clock shows it,
// and a clock repeats an hour in autumn and skips one in spring.
import type { NamedSettings } from '@/lib/nodes/clickhouse-fields';
import { rule, type Rule } from '@/server/connectors/value-checks';
import type { ServerFacts, WantedSettings } from './server-facts';
import { holds, type ClickHouseType } from './types';

const FORMAT = 'date_time_output_format';

type Column = { name: string; type: ClickHouseType };

const isUtc = (zone: string) => /^(Etc\/)?(UTC|GMT)$/.test(zone);
const mayPrintTimes = ({ type }: Column) => holds(type, 'json') || holds(type, 'other');

/** The zones that a time may be in if its type names none: the server's, and the one that a node's settings give. */
export function usualZones(zone: string, own: NamedSettings): string[] {
  return own.session_timezone ? [zone, String(own.session_timezone)] : [zone];
}

/** Has times printed in UTC, with a Z. Other reads go without, as it also changes what a query's own functions print. */
export function printSettings(columns: Column[]): WantedSettings {
  return columns.some(mayPrintTimes) ? { [FORMAT]: 'iso' } : {};
}

/** `toString` prints a time that stands alone by the clock, whatever the settings. */
export function anyAsText(value: string, { text }: ClickHouseType): string {
  if (!/^(Dynamic|Variant\(.*DateTime)/.test(text)) return `toString(${value})`;
  const isTime = `startsWith(dynamicType(CAST(${value} AS Dynamic)), 'DateTime')`;
  return `if(${isTime}, formatRowNoNewline('TSVRaw', ${value}), toString(${value}))`;
}

/** For a user who may not change how times are printed. */
export function clockWarnings(columns: Column[], { zone, settings }: ServerFacts): string[] {
  const format = settings.get(FORMAT);
  if (!format?.fixed || format.value === 'iso') return [];
  const named = ({ text }: ClickHouseType) =>
    [...text.matchAll(/DateTime(?:64)?\([^')]*'([^']*)'/g)].map(([, each = '']) => each);
  return columns
    .filter((column) => mayPrintTimes(column) && ![zone, ...named(column.type)].every(isUtc))
    .map(
      ({ name }) =>
        `A time inside "${name}" is read with no offset, as its zone's clock shows it: this user may not set ${FORMAT}. Set that to iso in the user's profile.`,
    );
}

export const PARSE_SETTINGS = {
  // Otherwise the JSON type rewrites strings that look like dates.
  input_format_try_infer_dates: 0,
  input_format_try_infer_datetimes: 0,
  // The other way knows no offsets.
  date_time_input_format: 'best_effort',
};

const NO_OFFSET = rule(
  'a time with no offset for a zone other than UTC',
  'Add an offset such as Z or +02:00',
  (text) => String.raw`NOT regexp_matches(${text}, 'Z$|:\d\d.*[+-]\d\d')`,
);

/** For text that the server itself reads as this type. */
export function offsetRules(type: ClickHouseType, usual: string[]): Rule[] {
  if (type.kind !== 'datetime') return [];
  return (type.zone ? [type.zone] : usual).every(isUtc) ? [] : [NO_OFFSET];
}
