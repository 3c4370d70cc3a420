import { ClickHouseError, parseError } from '@clickhouse/client';
import { MillraceError, messageOf } from '@/lib/errors';
import { codeOf, explainSocketError } from '@/server/connectors/socket-errors';

/** The server answered, and refused. `type` is its name for the error, such as UNKNOWN_TABLE. */
class ServerError extends MillraceError {
  constructor(
    readonly type: string,
    message: string,
    transient: boolean,
  ) {
    super(message, { kind: transient ? 'transient' : 'failed' });
  }
}

export const isServerError = (error: unknown, ...types: string[]): error is ServerError =>
  error instanceof ServerError && (types.length === 0 || types.includes(error.type));

/** The server has refused for good. Unlike after a fault that may pass, the statement is known to have ended. */
export const isRefusal = (error: unknown): error is ServerError => isServerError(error) && error.kind !== 'transient';

/** For a `catch`, where a user who may not ask has to do without the answer. */
export const unlessDenied =
  <T>(fallback: T) =>
  (error: unknown): T => {
    if (isServerError(error, 'ACCESS_DENIED')) return fallback;
    throw error;
  };

const TRANSIENT = new Set([
  'ABORTED',
  'ALL_CONNECTION_TRIES_FAILED',
  'ALL_REPLICAS_ARE_STALE',
  'ATTEMPT_TO_READ_AFTER_EOF',
  'CANNOT_ASSIGN_ALTER',
  'CANNOT_READ_FROM_SOCKET',
  'CANNOT_SCHEDULE_TASK',
  'CANNOT_WRITE_TO_SOCKET',
  'DEADLOCK_AVOIDED',
  'KEEPER_EXCEPTION',
  'MEMORY_LIMIT_EXCEEDED',
  'NETWORK_ERROR',
  'NO_ACTIVE_REPLICAS',
  'NO_FREE_CONNECTION',
  'NO_ZOOKEEPER',
  'PART_IS_TEMPORARILY_LOCKED',
  'REPLICA_IS_NOT_IN_QUORUM',
  'SERVER_OVERLOADED',
  'SOCKET_TIMEOUT',
  'TABLE_IS_BEING_RESTARTED',
  'TABLE_IS_READ_ONLY',
  'TIMEOUT_EXCEEDED',
  'TOO_FEW_LIVE_REPLICAS',
  'TOO_MANY_PARTS',
  'TOO_MANY_SIMULTANEOUS_QUERIES',
  'UNKNOWN_STATUS_OF_INSERT',
  'UNSATISFIED_QUORUM_FOR_PREVIOUS_WRITE',
]);

const SIGN_IN = new Set(['AUTHENTICATION_FAILED', 'REQUIRED_PASSWORD', 'UNKNOWN_USER', 'WRONG_PASSWORD']);

/** A status that is not ClickHouse's own, but that of a proxy or of some other server. */
class HttpError extends Error {
  constructor(
    readonly status: number,
    text: string,
  ) {
    super(
      text
        .replace(/<[^>]*>/g, ' ')
        .replace(/\s+/g, ' ')
        .trim()
        .slice(0, 200),
    );
  }
}

const HTTP_ADVICE: Record<number, string> = {
  401: 'Check the user and password.',
  413: 'Lower "batchSize", or have the proxy take larger requests.',
};

export function refusalOf(status: number, text: string): Error {
  const error = parseError(text);
  return error instanceof ClickHouseError ? error : new HttpError(status, text);
}

export const notClickHouse = (address: string) =>
  new MillraceError(`${address} is not ClickHouse's HTTP port, which is usually 8123, or 8443 with TLS.`);

type Peer = { address: string; user: string; timeout: number; isShard: boolean };

export function explainError(error: unknown, { address, user, timeout, isShard }: Peer): MillraceError {
  if (error instanceof MillraceError) return error;
  if (error instanceof ClickHouseError) {
    const type = error.type ?? '';
    if (SIGN_IN.has(type)) {
      const message = `ClickHouse at ${address} refused the user "${user}" or the password (authentication failed). Check both in the connection.`;
      return new ServerError(type, message, false);
    }
    // What follows these words is generated SQL, or a list of every token that the parser knows.
    const said = error.message.replace(/(:? (In scope|While executing|while executing) |\s*Expected one of: ).*/s, '');
    const passes = TRANSIENT.has(type) && !said.includes('Too many partitions');
    return new ServerError(
      type,
      `ClickHouse: ${said.trim().replace(/\.$/, '')} (code ${error.code}, ${type}).`,
      passes,
    );
  }

  const [message, code] = [messageOf(error), codeOf(error)];
  const failed = (text: string) => new MillraceError(text, { cause: error });
  const transient = (text: string) => new MillraceError(text, { kind: 'transient', cause: error });
  if (/^(EPROTO|ERR_SSL(?!.*CERT))/.test(code))
    return failed(`${address} does not speak TLS. Check the port, or turn TLS off.`);
  if (code.startsWith('HPE_') || message.includes('is for clickhouse-client')) return notClickHouse(address);
  if (error instanceof HttpError) {
    const { status } = error;
    const said = `${address} answered with HTTP ${status}${message && ` (${message})`}.`;
    if (status >= 500 || status === 408 || status === 429) return transient(said);
    return failed(`${said} ${HTTP_ADVICE[status] ?? 'Check the host, the port and TLS, and any proxy in between.'}`);
  }
  if (message.startsWith('Timeout'))
    return transient(`ClickHouse at ${address} was silent for ${timeout} s. If it needs longer, raise the timeout.`);
  const check = isShard
    ? `It is a shard: list the shards' addresses in the connection, or set "distributed" to through.`
    : undefined;
  return explainSocketError(error, { product: 'ClickHouse', address, check });
}
