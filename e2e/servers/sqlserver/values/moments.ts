// Dates and times as text, and rounded to a type.
import { raise } from '../sql-error';
import type { Moment, Type } from './types';

const SECOND = 10_000_000n;
export const MINUTE = 60n * SECOND;
export const DAY = 1440n * MINUTE;
const YEAR_ONE = Date.parse('0001-01-01T00:00:00Z');
const midnightOf = (day: string) => BigInt(Date.parse(`${day}T00:00:00Z`) - YEAR_ONE) * 10_000n;
export const YEAR_1900 = midnightOf('1900-01-01');
const END = midnightOf('9999-12-31') + DAY;
const RANGES: Record<string, [bigint, bigint]> = {
  datetime: [midnightOf('1753-01-01'), END],
  smalldatetime: [YEAR_1900, midnightOf('2079-06-07')],
};

export const roundTo = (value: bigint, step: bigint) =>
  ((2n * value + (value < 0n ? -step : step)) / (2n * step)) * step;
export const unitOf = (scale: number) => 10n ** BigInt(7 - scale);
export const fromThirds = (thirds: bigint) => (thirds * SECOND + 150n) / 300n;
export const toThirds = (ticks: bigint) => (ticks * 300n + SECOND / 2n) / SECOND;
const localTicks = ({ ticks, offset }: Moment) => ticks + BigInt(offset) * MINUTE;

export function parseMoment(text: string, type: Type): Moment {
  const unreadable = () => raise(241, 'Conversion failed when converting date and/or time from character string.');
  const match =
    /^(?:(\d{4})-?(\d\d)-?(\d\d))?[T ]?(?:([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d)(?:\.(\d{1,9}))?)?)? ?(?:Z|([+-])(\d\d):(\d\d))?$/.exec(
      text.trim(),
    );
  const [, year = '1900', month = '01', day = '01', hours = 0, minutes = 0, seconds = 0, fraction = '', sign, ...zone] =
    match ?? unreadable();
  const date = `${year}-${month}-${day}`;
  if (year === '0000' || new Date(`${date}T00:00:00Z`).toJSON()?.slice(0, 10) !== date) unreadable();
  if (type.name in RANGES && (fraction.length > 3 || sign)) unreadable();
  const offset = sign ? Number(`${sign}1`) * (Number(zone[0]) * 60 + Number(zone[1])) : 0;
  const clock = (BigInt(hours) * 60n + BigInt(minutes) - BigInt(offset)) * MINUTE + BigInt(seconds) * SECOND;
  return { ticks: midnightOf(date) + clock + roundTo(BigInt(fraction.padEnd(9, '0')), 100n) / 100n, offset };
}

/** A time of day lies on 1 January 1900. */
export function fitMoment(moment: Moment, { name, scale }: Type): Moment {
  const offset = name === 'datetimeoffset' ? moment.offset : 0;
  const given = name === 'datetimeoffset' ? moment.ticks : localTicks(moment);
  let ticks = roundTo(given, name === 'smalldatetime' ? MINUTE : unitOf(scale));
  if (name === 'date') ticks = given - (given % DAY);
  if (name === 'time') ticks = YEAR_1900 + (ticks % DAY);
  if (name === 'datetime') ticks = fromThirds(toThirds(given));
  const [first, end] = RANGES[name] ?? [0n, END];
  if ([ticks, localTicks({ ticks, offset })].some((each) => each < first || each >= end) || Math.abs(offset) > 14 * 60)
    raise(242, `The conversion to a ${name} data type resulted in an out-of-range value.`);
  return { ticks, offset };
}

/** In CONVERT's style 121. */
export function formatMoment(moment: Moment, type: Type): string {
  const scale = type.name in RANGES ? 3 : type.scale;
  const ticks = roundTo(localTicks(moment), unitOf(scale));
  const iso = new Date(Number(ticks / SECOND) * 1000 + YEAR_ONE).toISOString();
  const clock =
    iso.slice(11, 19) +
    (scale > 0
      ? `.${String(ticks % SECOND)
          .padStart(7, '0')
          .slice(0, scale)}`
      : '');
  if (type.name === 'date' || type.name === 'time') return type.name === 'date' ? iso.slice(0, 10) : clock;
  const zone = `${moment.offset < 0 ? '-' : '+'}${new Date(Math.abs(moment.offset) * 60_000).toISOString().slice(11, 16)}`;
  return `${iso.slice(0, 10)} ${clock}${type.name === 'datetimeoffset' ? ` ${zone}` : ''}`;
}
