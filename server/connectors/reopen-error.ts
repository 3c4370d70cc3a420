/**
 * The source changed during the read, or the types that it judged from a sample were wrong and it now knows better.
 * The engine discards what it has staged, opens the source again and starts over.
 */
export class ReopenError extends Error {
  /** `advice` is given if starting over does not help. */
  constructor(
    message: string,
    readonly advice = '',
  ) {
    super(message);
  }
}
