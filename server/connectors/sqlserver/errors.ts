import { addressOf, type SqlServerConfig } from '@/lib/connections/sqlserver';
import { MillraceError, messageOf } from '@/lib/errors';
import { codeOf, explainSocketError } from '@/server/connectors/socket-errors';
import { DriverError, UnencryptedError, type ServerMessage } from './driver';

/** What Azure's guidance and Microsoft's drivers retry: failovers, throttling, deadlocks and lock timeouts. */
const TRANSIENT = [
  64, 233, 615, 926, 1204, 1205, 1222, 4060, 4221, 10053, 10054, 10928, 10929, 40020, 40143, 40166, 40197, 40501, 40540,
  40613, 42108, 42109, 49918, 49919, 49920,
  // A snapshot transaction met another's change, and a session was ended by the server.
  3960, 3961, 596, 6005,
  // Pages moved under a read that takes no locks, a query waited too long for memory, or the server is starting.
  601, 8645, 8651, 922, 18401,
];
export const TABLE_EXISTS = 2714;
const LOGIN_FAILED = 18456;
const ADVICE: Record<number, string> = {
  1088: 'If it exists, this user lacks ALTER on it, which skipping its constraints or triggers takes.',
  1222: 'Another session has held a lock for longer than "lockTimeout".',
  3729: 'If an indexed view depends on the table, set "overwriteBy" to delete.',
  3906: 'A connection with "readOnlyIntent" reaches a replica, which takes no writes.',
  3952: 'Turn on ALLOW_SNAPSHOT_ISOLATION for the database, or choose another "isolationLevel".',
  4060: 'Check the name of the database, and that this user may use it.',
  4712: 'Set "overwriteBy" to delete.',
  40613:
    'A database that is waking or failing over can take a minute. With the default pauses, 8 "maxRetries" last that long.',
  40615: "Add this machine's address to the server's firewall rules.",
  41368: 'Turn on MEMORY_OPTIMIZED_ELEVATE_TO_SNAPSHOT for the database.',
};

export class ServerError extends MillraceError {
  constructor(
    message: string,
    readonly numbers: number[],
    isTransient: boolean,
  ) {
    super(message, { kind: isTransient ? 'transient' : 'failed' });
  }
}

export const hasNumber = (error: unknown, ...numbers: number[]) =>
  error instanceof ServerError && error.numbers.some((number) => numbers.includes(number));

function serverError(messages: ServerMessage[], config: SqlServerConfig, isLost: boolean): ServerError {
  const numbers = messages.map(({ number }) => number);
  const said = [...new Set(messages.map(({ number, message }) => `${message} (error ${number})`))].slice(0, 3);
  const secret = ['accessToken', 'servicePrincipal', 'managedIdentity'].includes(config.authentication)
    ? 'that the token is current, and that its owner is a user of the database'
    : 'the user and password';
  const advice =
    numbers.map((number) => ADVICE[number]).find(Boolean) ?? (numbers.includes(LOGIN_FAILED) ? `Check ${secret}.` : '');
  const isTransient = isLost || numbers.some((number) => TRANSIENT.includes(number));
  return new ServerError(`SQL Server says: ${said.join(' ')}. ${advice}`.trim(), numbers, isTransient);
}

function causesOf(error: unknown): unknown[] {
  if (error instanceof AggregateError) return error.errors.flatMap(causesOf);
  return error instanceof Error && error.cause ? [error, ...causesOf(error.cause)] : [error];
}

/** A driver's error in the analyst's words. Any other is left as it is. */
export function explainError(error: unknown, config: SqlServerConfig): unknown {
  if (!(error instanceof DriverError)) return error;
  const causes = causesOf(error.cause);
  const codes = causes.map(codeOf);
  const has = (code: RegExp) => codes.some((each) => code.test(each));
  if (error.messages.length > 0) return serverError(error.messages, config, has(/^(ECONNRESET|ECLOSE|EPIPE)$/));

  const own = causes.find((cause) => cause instanceof MillraceError);
  if (own) return own;
  const server = `SQL Server at ${addressOf(config)}`;
  const why = messageOf(causes.at(-1)).replace(/\.$/, '');
  if (error.cause instanceof UnencryptedError)
    return new MillraceError(`${server} offers no encryption. Give it a certificate, or set "encrypt" to off.`);
  if (has(/^EENCRYPT$/)) return new MillraceError(`${server} requires encryption. Set "encrypt" to mandatory.`);
  if (has(/^ERR_TLS_CERT_ALTNAME_INVALID$/))
    return new MillraceError(
      `The certificate of ${server} is for another name (${why}). Give that name in "hostNameInCertificate".`,
    );
  if (has(/CERT|UNABLE_TO_VERIFY/))
    return new MillraceError(
      `The certificate of ${server} is not trusted: ${why}. Put its authority's certificate in "ca", or turn on "trustServerCertificate".`,
    );
  if (has(/^UNKNOWN$/))
    return new MillraceError(`${server} refused a statement and gave no reason. The table may have changed.`);
  if (has(/^EINSTLOOKUP$/))
    return new MillraceError(
      `The port of ${server} could not be looked up: ${why}. Check the instance's name, or give its port.`,
    );
  return explainSocketError(causes.at(-1), { product: 'SQL Server', address: addressOf(config) });
}
