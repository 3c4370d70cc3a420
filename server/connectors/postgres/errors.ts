import pg from 'pg';
import type { PostgresConfig } from '@/lib/connections/postgres';
import { MillraceError, messageOf } from '@/lib/errors';
import { codeOf, explainSocketError } from '@/server/connectors/socket-errors';

export const STATES = {
  uniqueViolation: '23505',
  insufficientPrivilege: '42501',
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
