import { MillraceError } from '@/lib/errors';
import { isRecord } from '@/lib/json';
import { refresh } from './query-client';

export const UNREACHABLE = 'Millrace cannot be reached. Check that its server is running.';

/** GETs a route, or POSTs `body` to it. A refusal is thrown with the server's message. */
export async function requestJson<Result>(
  url: string,
  { body, ...request }: { body?: unknown; signal?: AbortSignal; method?: 'DELETE' } = {},
): Promise<Result> {
  const post = { method: 'POST', headers: { 'Content-Type': 'application/json' }, body: JSON.stringify(body) };
  const response = await fetch(url, { ...request, ...(body !== undefined && post) }).catch((error: unknown) => {
    throw request.signal?.aborted ? error : new Error(UNREACHABLE);
  });
  return readAnswer(response.status, await response.text());
}

/** A refusal may mean that the session has ended, or that the role has changed. */
export function noteStatus(status: number): void {
  if (status === 401 || status === 403) refresh('session');
}

export function readAnswer<Result>(status: number, text: string): Result {
  noteStatus(status);
  let answer: unknown;
  try {
    answer = JSON.parse(text);
  } catch {
    answer = undefined;
  }
  if (status === 200 && answer !== undefined) return answer as Result;
  if (!isRecord(answer)) throw new Error(`The server answered with status ${status}.`);
  const { error, ...place } = answer;
  throw new MillraceError(String(error), place);
}
