// A load's id is sixteen hex digits: the second at which it began, and then random ones. Most databases do not say
// when a table was made, so this is how old staging is told from that of a load under way.
import { randomBytes } from 'node:crypto';

/** Ids of release 0.1.0 are all random. Few of those spell a time between this one and now. */
const FIRST_TIMED = Date.UTC(2026, 11, 1);
const CLOCK_SKEW_MS = 24 * 60 * 60 * 1000;

export function newLoadId(now = Date.now()): string {
  const seconds = Math.floor(now / 1000).toString(16);
  return seconds.padStart(8, '0') + randomBytes(4).toString('hex');
}

/** In milliseconds since 1970, where the id tells. */
export function loadBeganAt(loadId: string, now = Date.now()): number | undefined {
  const time = parseInt(loadId.slice(0, 8), 16) * 1000;
  return time >= FIRST_TIMED && time <= now + CLOCK_SKEW_MS ? time : undefined;
}
