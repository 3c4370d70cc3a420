// A connection can go silent with neither side told. A long statement is silent too, so the server is asked, over a
// second connection, which of the two it is.
import { setTimeout as sleep } from 'node:timers/promises';
import { MillraceError } from '@/lib/errors';

/**
 * - `working`: the server is busy with the statement, or does not let this user see whether it is.
 * - `waiting`: it waits for the client, has no such session, or cannot be reached. `progress` changes if it moves on.
 */
export type SessionState = { state: 'working' } | { state: 'waiting'; progress: string };

export const UNREACHABLE: SessionState = { state: 'waiting', progress: 'unreachable' };

export interface Watch {
  /** `PostgreSQL at db:5432`. */
  server: string;
  /** How long a request may be silent. 0 sets no limit. */
  seconds: number;
  /** Grows as bytes move in either direction. */
  traffic(): number;
  /** Asks the server about the session. It must end by itself, and never throw. */
  probe(signal: AbortSignal): Promise<SessionState>;
  /** Ends the session on the server if it can, as that would keep its locks. It too must end by itself. */
  abandon(signal: AbortSignal): Promise<void>;
  /** Closes this side of the connection. */
  close(error: MillraceError): void;
}

/** A "queryTimeout" below this would have the server asked about requests that are merely slow. */
const LEAST_SECONDS = 2;

/** How long a request may be silent, by the connection's and the node's limits. For both, 0 is none. */
export function silenceLimit(connectTimeout: number, queryTimeout = 0): number {
  const limits = [connectTimeout, queryTimeout && Math.max(queryTimeout, LEAST_SECONDS)].filter((limit) => limit > 0);
  return limits.length > 0 ? Math.min(...limits) : 0;
}

/** Gives the request's answer, or a `transient` error once its connection is found dead. */
export async function watched<Result>(request: Promise<Result>, watch: Watch): Promise<Result> {
  if (watch.seconds === 0) return request;
  const over = new AbortController();
  try {
    const answer = await Promise.race([request.then((result) => ({ result })), waitForSilence(watch, over.signal)]);
    if ('result' in answer) return answer.result;
    // A server that is ending the session may answer after all, but too late: the request has failed.
    if (answer.lastSeen !== UNREACHABLE) await Promise.race([watch.abandon(over.signal), request.catch(() => {})]);
    const error = new MillraceError(
      `The connection to ${watch.server} went silent for ${watch.seconds} s, and the server does not show it at work. Check the network between them.`,
      { kind: 'transient' },
    );
    watch.close(error);
    throw error;
  } finally {
    over.abort();
  }
}

async function waitForSilence({ seconds, traffic, probe }: Watch, signal: AbortSignal) {
  // One look could fall just after the statement's end, while its reply is on the way. Two that agree cannot.
  let suspicion: string | undefined;
  for (let seen = traffic(); ; seen = traffic()) {
    await sleep(seconds * 500, undefined, { signal });
    const found = traffic() === seen ? await probe(signal) : undefined;
    const progress = found?.state === 'waiting' && traffic() === seen ? found.progress : undefined;
    if (progress !== undefined && progress === suspicion) return { lastSeen: found };
    suspicion = progress;
  }
}
