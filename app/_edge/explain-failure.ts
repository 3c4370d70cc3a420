import { MillraceError, messageOf } from '@/lib/errors';
import { HttpError } from '@/server/http-error';
import { log } from '@/server/log';

/** What the browser is told of an error. One that Millrace did not foresee also goes to the server's log. */
export function explainFailure(error: unknown): { message: string; status: number; place?: MillraceError['place'] } {
  if (error instanceof HttpError) return { message: error.message, status: error.status };
  if (error instanceof MillraceError)
    return { message: error.message, status: error.kind === 'invalid' ? 400 : 422, place: error.place };
  log.error({ err: error }, 'A request failed.');
  return { message: `The server could not do that: ${messageOf(error)}`, status: 500 };
}
