// Errors by which a load says what it has left in its target. After any other error while publishing, that is unknown.
import { MillraceError } from '@/lib/errors';
import type { Published } from '@/lib/runs/publication';

/**
 * Neither this attempt nor an earlier one has changed the target: by a `publish`, or by the one chunk of a direct
 * load's `send`. Unless it is `transient`, the same attempt would be refused again.
 */
export class UntouchedError extends MillraceError {}

/** No resume can finish the load: its staged rows are gone, or what it has published turned out wrong. */
export class UnfinishableError extends MillraceError {
  constructor(
    message: string,
    readonly published: Exclude<Published, 'all'>,
  ) {
    super(message);
  }
}

/** Each of `changes` is a clause, such as `"price" became numeric(9,0)`. */
export function targetChanged(name: string, changes: string[]): UntouchedError {
  return new UntouchedError(`${name} has changed since this run began: ${changes.join('; ')}.`);
}
