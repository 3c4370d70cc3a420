import { MillraceError, messageOf } from '@/lib/errors';
import { NotFoundError } from '@/server/not-found-error';

/** What the browser is told of an error. One that Millrace did not foresee also goes to the server's log. */
export function explainFailure(error: unknown): { message: string; status: number; place?: MillraceError['place'] } {
  if (error instanceof NotFoundError) return { message: error.message, status: 404 };
  if (error instanceof MillraceError)
    return { message: error.message, status: error.kind === 'invalid' ? 400 : 422, place: error.place };
  console.error(error);
  return { message: `The server could not do that: ${messageOf(error)}`, status: 500 };
}
