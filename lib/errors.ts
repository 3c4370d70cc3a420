/** Something wrong with a pipeline, placed as closely as it can be. */
export interface Problem {
  message: string;
  severity: 'error' | 'warning';
  node?: string;
  /** Path of the setting, such as `columns.0.expression`. */
  field?: string;
  /** Characters of that setting's text to underline. */
  span?: { from: number; to: number };
}

/**
 * - `invalid`: the call or the pipeline file is wrong, whatever the data.
 * - `transient`: trying again may work. The attempt may have taken effect all the same.
 * - `failed`: anything else.
 */
export type ErrorKind = 'invalid' | 'transient' | 'failed';

type Place = Pick<Problem, 'node' | 'field' | 'span'>;

/** An error whose message is written for the analyst: the cause, and the way out. */
export class MillraceError extends Error {
  readonly kind: ErrorKind;
  readonly place: Place;

  constructor(
    message: string,
    { kind = 'failed', cause, ...place }: Place & { kind?: ErrorKind; cause?: unknown } = {},
  ) {
    super(message, { cause });
    this.kind = kind;
    this.place = place;
  }
}

export const invalid = (message: string) => new MillraceError(message, { kind: 'invalid' });

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function kindOf(error: unknown): ErrorKind {
  return error instanceof MillraceError ? error.kind : 'failed';
}

/** Says where an error happened, unless it already knows better. */
export function placed(error: unknown, place: Place): MillraceError {
  const known = error instanceof MillraceError ? error.place : {};
  return new MillraceError(messageOf(error), { ...place, ...known, kind: kindOf(error), cause: error });
}

export function problemOf(error: unknown): Problem {
  return { message: messageOf(error), severity: 'error', ...(error instanceof MillraceError && error.place) };
}

type ErrorClass<Instance> = new (...args: never[]) => Instance;

/** The error, or the first one that it was made from, that is of this class. */
export function findCause<Instance extends Error>(error: unknown, type: ErrorClass<Instance>): Instance | undefined {
  if (error instanceof type) return error;
  return error instanceof Error ? findCause(error.cause, type) : undefined;
}

export function causedBy(error: unknown, type: ErrorClass<Error>): boolean {
  return findCause(error, type) !== undefined;
}
