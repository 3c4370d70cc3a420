/** What a cell's number format makes of its number. A code such as 00501 is a number shown with `digits` digits. */
export type Display =
  { kind: 'number' | 'date' | 'timestamp' | 'time' | 'duration' } | { kind: 'code'; digits: number };

const MILLIS_PER_DAY = 86_400_000;
const LAST_SERIAL = 2_958_465;

/** The formats that Excel knows by number alone. Those from 27 are for East Asia and Thailand. */
function builtIn(id: number): Exclude<Display['kind'], 'code'> {
  const within = (from: number, to: number) => id >= from && id <= to;
  if (id === 22) return 'timestamp';
  if (id === 46) return 'duration';
  if (within(18, 21) || within(32, 35) || within(45, 47)) return 'time';
  return within(14, 17) || within(27, 36) || within(50, 58) || within(71, 74) ? 'date' : 'number';
}

export function displayOf(id: number, code: string | undefined): Display {
  if (code === undefined) return { kind: builtIn(id) };
  if (/^00+$/.test(code)) return { kind: 'code', digits: code.length };
  const unquoted = code.replace(/"[^"]*"|[\\_*]./g, '').toLowerCase();
  if (/\[(h+|m+|s+)\]/.test(unquoted)) return { kind: 'duration' };
  const letters = unquoted.replace(/\[[^\]]*\]|general|am\/pm/g, '');
  const timed = /[hs]/.test(letters);
  if (/[yd]/.test(letters) || (!timed && letters.includes('m'))) return { kind: timed ? 'timestamp' : 'date' };
  return { kind: timed ? 'time' : 'number' };
}

/** A numeric cell as text: a number as in JSON, or a date or time as in ISO 8601. */
export function numericText(stored: string, display: Display | undefined, from1904: boolean): string {
  const number = Number(stored);
  if (!Number.isFinite(number)) return stored;
  // Excel stores 1.1 as 1.1000000000000001. Digits that no float gave are kept as the writer put them.
  const digits = stored.replace(/e.*|\D/gi, '').replace(/^0+/, '').length;
  const exact =
    /^-?\d+$/.test(stored) ||
    (digits > 17 && number.toPrecision(Math.min(digits, 100)) !== stored && !/e/i.test(stored));
  const plain = exact ? stored : String(number);
  if (!display || display.kind === 'number' || number < 0) return plain;
  if (display.kind === 'code') return /^\d+$/.test(plain) ? plain.padStart(display.digits, '0') : plain;
  if (number >= LAST_SERIAL + 1) return plain;

  const millis = Math.round(number * MILLIS_PER_DAY);
  const time = new Date(millis % MILLIS_PER_DAY)
    .toISOString()
    .slice(11, 23)
    .replace(/\.000$/, '');
  if (display.kind === 'duration') return `${String(Math.floor(millis / 3_600_000)).padStart(2, '0')}${time.slice(2)}`;
  const days = Math.floor(millis / MILLIS_PER_DAY);
  if (days === 0 && (display.kind === 'time' || !from1904)) return time;
  // Excel believes in 29 February 1900, which is its day 60.
  const start = from1904 ? Date.UTC(1904, 0, 1) : Date.UTC(1899, 11, days < 60 ? 31 : 30);
  const date =
    days === 60 && !from1904 ? '1900-02-29' : new Date(start + days * MILLIS_PER_DAY).toISOString().slice(0, 10);
  return display.kind === 'date' && millis % MILLIS_PER_DAY === 0 ? date : `${date} ${time}`;
}

/** Excel spells a character that XML cannot hold as `_x001F_`. */
export function unescapeText(text: string): string {
  if (!text.includes('_x')) return text;
  const unescaped = text.replace(/_x([0-9A-Fa-f]{4})_/g, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
  return /\p{Surrogate}/u.test(unescaped) ? text : unescaped;
}
