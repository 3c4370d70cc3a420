import { MillraceError } from '@/lib/errors';

/** An error that a route answers with this status. */
export class HttpError extends MillraceError {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message, { kind: 'invalid' });
  }
}

export class NotFoundError extends HttpError {
  constructor(what: string) {
    super(404, `${what} does not exist. It may have been deleted.`);
  }
}
