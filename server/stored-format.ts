import { MillraceError } from '@/lib/errors';

/** Refuses what a later release has stored, before anything acts on it. `what` begins the sentence. */
export function checkStoredFormat(what: string, found: unknown, known: number): void {
  if (typeof found !== 'number' || found <= known) return;
  throw new MillraceError(
    `${what} was written by a newer Millrace, and is left as it is: it has format ${found}, and this one reads up to ${known}. Upgrade Millrace.`,
  );
}
