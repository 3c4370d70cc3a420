import { ClickHouseError } from '@clickhouse/client';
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

const TRANSIENT = new Set([
  'ABORTED',
  'ALL_CONNECTION_TRIES_FAILED',
  'CANNOT_SCHEDULE_TASK',
  'DEADLOCK_AVOIDED',
  'KEEPER_EXCEPTION',
  'MEMORY_LIMIT_EXCEEDED',
  'NETWORK_ERROR',
  'NO_FREE_CONNECTION',
  'PART_IS_TEMPORARILY_LOCKED',
  'SOCKET_TIMEOUT',
  'TABLE_IS_READ_ONLY',
  'TIMEOUT_EXCEEDED',
  'TOO_FEW_LIVE_REPLICAS',
  'TOO_MANY_PARTS',
  'TOO_MANY_SIMULTANEOUS_QUERIES',
  'UNKNOWN_STATUS_OF_INSERT',
  'UNSATISFIED_QUORUM_FOR_PREVIOUS_WRITE',
]);

const SIGN_IN = new Set(['AUTHENTICATION_FAILED', 'REQUIRED_PASSWORD', 'UNKNOWN_USER', 'WRONG_PASSWORD']);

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
  if (code.startsWith('HPE_') || message.includes('is for clickhouse-client'))
    return failed(`${address} is not ClickHouse's HTTP port, which is usually 8123, or 8443 with TLS.`);
  if (message.startsWith('Timeout'))
    return transient(`ClickHouse at ${address} was silent for ${timeout} s. If it needs longer, raise the timeout.`);
  const check = isShard
    ? `It is a shard: list the shards' addresses in the connection, or set "distributed" to through.`
    : undefined;
  return explainSocketError(error, { product: 'ClickHouse', address, check });
}
