import pg from 'pg';
import type { PostgresConfig } from '@/lib/connections/postgres';
import { MillraceError, messageOf } from '@/lib/errors';
import { codeOf, explainSocketError } from '@/server/connectors/socket-errors';

export const STATES = {
  uniqueViolation: '23505',
  insufficientPrivilege: '42501',
  /** The table, or its schema. */
  missingTable: ['42P01', '3F000'],
  wrongKind: '42809',
  lockNotAvailable: '55P03',
  cancelled: '57014',
};

/** Broken connections, deadlocks, serialization failures, too many clients, lock timeouts, shutdowns and restarts. */
const TRANSIENT = /^(08...|40001|40P01|53200|53300|55P03|57P0[1235]|25P03)$/;

/** The server answered, and refused. */
class ServerError extends MillraceError {
  readonly state: string;
  /** What the server was doing: `COPY orders, line 3, column id: "x"`. */
  readonly context: string;

  constructor({ code = '', message, detail, hint, where = '' }: pg.DatabaseError) {
    const sentences = [`${message} (SQLSTATE ${code})`, detail?.slice(0, 300), hint].filter(
      (each) => each !== undefined,
    );
    super(`PostgreSQL: ${sentences.map((each) => each.replace(/\.?$/, '.')).join(' ')}`, {
      kind: TRANSIENT.test(code) ? 'transient' : 'failed',
    });
    this.state = code;
    this.context = where;
  }
}

export const isServerError = (error: unknown, ...states: string[]): error is ServerError =>
  error instanceof ServerError && (states.length === 0 || states.includes(error.state));

/** After a fault of the server's own, such as a full disk, a COMMIT may have been recorded although it failed. */
export function doubtCommit(error: unknown): unknown {
  const isUnsure = isServerError(error) && /^(5[378]...|XX...|25P04)$/.test(error.state);
  return isUnsure ? new MillraceError(error.message, { kind: 'transient', cause: error }) : error;
}

/** The server is running, and has said no. One that is starting or stopping has lost its sessions. */
export const isRefusal = (error: unknown) =>
  isServerError(error) ? !error.state.startsWith('57P') : error instanceof MillraceError && error.kind === 'failed';

export const lacksTls = (error: unknown) => messageOf(error).includes('does not support SSL');

export function explainError(error: unknown, { host, port, user, connectTimeout }: PostgresConfig): MillraceError {
  if (error instanceof MillraceError) return error;
  const address = `${host}:${port}`;
  const message = messageOf(error);
  const code = codeOf(error);
  const failed = (text: string) => new MillraceError(text, { cause: error });
  const transient = (text: string) => new MillraceError(text, { kind: 'transient', cause: error });

  if (code === '28P01')
    return failed(`PostgreSQL at ${address} refused the user "${user}" or the password. Check both in the connection.`);
  if (error instanceof pg.DatabaseError) return new ServerError(error);
  if (/^(Unknown authenticationOk|SASL: Only mechanism)/.test(message))
    return failed(
      `PostgreSQL at ${address} asks "${user}" to sign in by Kerberos, SSPI or OAuth, which Millrace cannot. Use a password or a client certificate.`,
    );
  if (message.startsWith('SASL: ')) return failed(`The sign-in at ${address} failed: ${message}.`);
  if (lacksTls(error)) return failed(`PostgreSQL at ${address} has no TLS, which the connection requires.`);
  if (code === 'ERR_TLS_CERT_ALTNAME_INVALID')
    return failed(
      `The certificate of ${address} is for another host. Use the name that it has, or the TLS mode verify-ca.`,
    );
  if (/^ERR_(OSSL|SSL.*(ALERT|PEM))/.test(code))
    return failed(`TLS with ${address} failed: ${message.trim()}. Check the client certificate and its key.`);
  if (message.includes('error establishing an SSL'))
    return failed(`${address} does not answer as PostgreSQL does. Check the port, which is usually 5432.`);
  if (message === 'timeout expired')
    return transient(`PostgreSQL at ${address} did not answer in ${connectTimeout} s.`);
  return explainSocketError(error, { product: 'PostgreSQL', address });
}
