/** A JSON value as it was spelled, so that no number passes through a float. */
export class JsonText {
  constructor(readonly text: string) {}

  private get tokens(): string[] {
    // Text may hold these two, as Python's JSON does. Nothing else may be amiss.
    JSON.parse(this.text.replace(/NaN|Infinity/g, '0'));
    return this.text.match(/"(?:[^"\\]|\\.)*"|[^\s"[\]{}:,]+|\S/g) ?? [];
  }

  /** Without spaces between its tokens, and with each string spelled in one way. */
  get compact(): string {
    return this.tokens.map((token) => (token.startsWith('"') ? JSON.stringify(JSON.parse(token)) : token)).join('');
  }

  /** What a string holds, or the spelling of anything else. */
  get scalar(): string {
    return this.text.startsWith('"') ? (JSON.parse(this.text) as string) : this.text;
  }

  /** The items of an array, or the keys and values of an object in turn. */
  get parts(): (JsonText | null)[] {
    const parts = [''];
    let depth = 0;
    for (const token of this.tokens.slice(1, -1)) {
      depth += Number(/^[[{]/.test(token)) - Number(/^[\]}]/.test(token));
      if (depth === 0 && /^[,:]/.test(token)) parts.push('');
      else parts[parts.length - 1] += token;
    }
    return parts.filter(Boolean).map((text) => (text === 'null' ? null : new JsonText(text)));
  }

  get entries(): [string, JsonText | null][] {
    return this.parts.flatMap((key, at, parts) => (at % 2 ? [] : [[key?.scalar ?? '', parts[at + 1] ?? null]]));
  }
}

/** A value as a witness finds it: in the target's own spelling, or as the bytes, float or parts that it holds. */
export type Cell = null | string | number | Buffer | JsonText | Cell[] | Map<string, Cell>;

export function decimalText(units: bigint, scale: number): string {
  const digits = String(units < 0n ? -units : units).padStart(scale + 1, '0');
  const point = digits.length - scale;
  return `${units < 0n ? '-' : ''}${digits.slice(0, point)}.${digits.slice(point)}`;
}

export const SECOND = 1_000_000_000n;
export const DAY = 86_400n * SECOND;

/** The hours may pass 24. */
export function clockText(nanos: bigint): string {
  if (nanos < 0n) return `-${clockText(-nanos)}`;
  const seconds = nanos / SECOND;
  const parts = [seconds / 3600n, (seconds / 60n) % 60n, seconds % 60n].map((part) => String(part).padStart(2, '0'));
  return `${parts.join(':')}.${String(nanos % SECOND).padStart(9, '0')}`;
}

/** From nanoseconds since 1970. The calendar repeats every 400 years, which takes it past the range of a Date. */
export function momentText(nanos: bigint): string {
  const cycle = 146_097n * DAY;
  const within = ((nanos % cycle) + cycle) % cycle;
  const date = new Date(Number(within / 1_000_000n)).toISOString();
  const year = Number(date.slice(0, 4)) + 400 * Number((nanos - within) / cycle);
  const day = `${String(year > 0 ? year : 1 - year).padStart(4, '0')}${date.slice(4, 10)}`;
  return `${day} ${clockText(within % DAY)}${year > 0 ? '' : ' BC'}`;
}

export const uuidText = (bytes: Buffer) => bytes.toString('hex').replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
