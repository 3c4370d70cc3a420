// Points in time as nanoseconds since 1970, which a Date cannot hold.

export const NANOS_PER_DAY = 86_400_000_000_000n;

export const INSTANT =
  /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(?::(\d\d)(?:\.(\d{1,9}))?)?)? ?(?:Z|([+-](?:[01]\d|2[0-3]))(?::?([0-5]\d))?)?$/;

/** Nanoseconds since 1970 of an ISO date or time in the years 0 to 9999. */
export function parseInstant(text: string): bigint | undefined {
  const match = INSTANT.exec(text);
  if (!match) return undefined;
  const [, day, clock = '00:00', seconds = '00', fraction = '', hours = '+00', minutes = '00'] = match;
  const millis = Date.parse(`${day}T${clock}:${seconds}${hours}:${minutes}`);
  return Number.isNaN(millis) ? undefined : BigInt(millis) * 1_000_000n + BigInt(fraction.padEnd(9, '0'));
}

/** `2024-05-06 01:00:00.5`, in UTC. */
export function formatInstant(nanos: bigint): string {
  const seconds = floorDivide(nanos, 1_000_000_000n);
  const fraction = String(nanos - seconds * 1_000_000_000n).padStart(9, '0');
  const whole = new Date(Number(seconds) * 1000).toISOString().slice(0, 19).replace('T', ' ');
  return `${whole}.${fraction}`.replace(/\.?0*$/, '');
}

export function floorDivide(value: bigint, by: bigint): bigint {
  return value / by - (value % by < 0n ? 1n : 0n);
}
