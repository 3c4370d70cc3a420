// Each target spells a value in its own way. A kind reads any of those, and gives the spelling that the tables use.
import { clockText, DAY, JsonText, SECOND, type Cell } from './cell';

export type Value = null | string | number | Buffer | Value[] | { [key: string]: Value };
export type Kind = (cell: NonNullable<Cell>) => Value;

export const valueOf = (kind: Kind, cell: Cell | undefined): Value => (cell === null ? null : kind(cell ?? 'missing'));

export function text(cell: NonNullable<Cell>): string {
  if (cell instanceof JsonText) return cell.scalar;
  if (Buffer.isBuffer(cell)) return new TextDecoder('utf-8', { fatal: true, ignoreBOM: true }).decode(cell);
  if (typeof cell === 'string') return cell;
  throw new Error(`${String(cell)} is not text.`);
}

function match(pattern: RegExp, cell: NonNullable<Cell>): (string | undefined)[] {
  const found = pattern.exec(text(cell));
  if (!found) throw new Error(`"${text(cell)}" is not like ${pattern}.`);
  return found.slice(1);
}

const lessZeros = (digits: string) => digits.replace(/(\.\d*?)0*$/, '$1').replace(/\.$/, '');

/** An integer or decimal, with no needless zero. */
export const exact: Kind = (cell) => {
  const [special, number = ''] = match(/^(?:(NaN|-?Infinity)|(-?\d+(?:\.\d*)?))$/, cell);
  return special ?? lessZeros(number);
};

export function float64(cell: NonNullable<Cell>): number {
  if (typeof cell === 'number') return cell;
  const [number = ''] = match(/^(nan|-?inf(?:inity)?|-?\d[\d.e+-]*)$/i, cell);
  return Number(number.replace(/inf.*/i, 'Infinity'));
}

export const float32: Kind = (cell) => Math.fround(float64(cell));

export const boolean: Kind = (cell) => String(match(/^(?:(t|true|1)|f|false|0)$/, cell)[0] !== undefined);

export const uuid: Kind = (cell) => text(cell).toLowerCase();

/** Text holds them with `\xFF` for each byte that is not plain ASCII. */
export const bytes: Kind = (cell) =>
  Buffer.isBuffer(cell)
    ? cell
    : Buffer.from(
        text(cell).replace(/\\x(..)/g, (_, hex: string) => String.fromCharCode(parseInt(hex, 16))),
        'latin1',
      );

const CLOCK = String.raw`(\d\d:\d\d:\d\d(?:\.\d+)?) ?(?:Z|([+-]\d\d)(:\d\d)?)?`;

const clockOf = ([time = '', hours = '+00', minutes = ':00']: (string | undefined)[]) =>
  `${lessZeros(time)} ${hours}${minutes}`.replace(' +00:00', '');

/** `23:59:59.5 +05:45`, with no offset for UTC. */
export const clock: Kind = (cell) => clockOf(match(new RegExp(`^${CLOCK}$`), cell));

/** `0044-03-15 23:59:59.5 +05:45 BC`, with no time for midnight in UTC. */
export const moment: Kind = (cell) => {
  if (/^-?infinity$/.test(text(cell))) return text(cell);
  const [day = '', era, time = '00:00:00', hours, minutes, lateEra] = match(
    new RegExp(String.raw`^(\d{4,}-\d\d-\d\d)( \(BC\))?(?:[ T]${CLOCK})?( BC)?$`),
    cell,
  );
  const spelled = `${day} ${clockOf([time, hours, minutes])}`.replace(/ 00:00:00$/, '');
  return day.startsWith('0000') ? `0001${spelled.slice(4)} BC` : `${spelled}${(era ?? lateEra) ? ' BC' : ''}`;
};

/** `14 months 100:00:00.5`. A day is 24 hours, since YDB does not tell them apart. */
export const interval: Kind = (cell) => {
  if (/^-?infinity$/.test(text(cell))) return text(cell);
  const [years = 0, months = 0, days = 0, sign, hours = 0, minutes = 0, seconds = 0, fraction = ''] = match(
    /^(?:(\S+) years? ?)?(?:(\S+) mon\w* ?)?(?:(\S+) days? ?)?(?:([+-])?(\d+):(\d\d):(\d\d)(?:\.(\d*))?)?$/,
    cell,
  );
  const time =
    (BigInt(hours) * 3600n + BigInt(minutes) * 60n + BigInt(seconds)) * SECOND + BigInt(fraction.padEnd(9, '0'));
  const nanos = BigInt(days) * DAY + (sign === '-' ? -time : time);
  return `${Number(years) * 12 + Number(months)} months ${lessZeros(clockText(nanos))}`;
};

const asJson = (cell: NonNullable<Cell>) => (cell instanceof JsonText ? cell : new JsonText(text(cell)));

export const json: Kind = (cell) => asJson(cell).compact;

export const listOf =
  (kind: Kind): Kind =>
  (cell) =>
    (Array.isArray(cell) ? cell : asJson(cell).parts).map((item) => valueOf(kind, item));

/** A struct, given the kind of each field, or a map, given that of all its values. */
export const recordOf =
  (kinds: Kind | Record<string, Kind>): Kind =>
  (cell) =>
    Object.fromEntries(
      [...(cell instanceof Map ? cell : asJson(cell).entries)].map(([key, value]) => [
        key,
        valueOf(typeof kinds === 'function' ? kinds : (kinds[key] ?? text), value),
      ]),
    );
