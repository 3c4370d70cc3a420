import { MillraceError, messageOf } from '@/lib/errors';

/** Node's code for an error, or a driver's. */
export const codeOf = (error: unknown) => (error instanceof Error && 'code' in error ? String(error.code) : '');

/** `check` says what to look at when the server cannot be reached. */
type Server = { product: string; address: string; check?: string };

/** Words an error of Node's from a transfer between a server and a file. One that it does not know may pass. */
export function explainSocketError(
  error: unknown,
  { product, address, check = 'Check the host and port, and that it runs.' }: Server,
): MillraceError {
  const code = codeOf(error);
  const message = messageOf(error)
    .replace(/\s+/g, ' ')
    .slice(0, 200)
    .replace(/[. ]+$/, '');
  const failed = (text: string) => new MillraceError(text, { cause: error });
  const transient = (text: string) => new MillraceError(text, { kind: 'transient', cause: error });
  if (/CERT|UNABLE_TO_VERIFY/.test(code))
    return failed(
      `The certificate of ${address} is not trusted: ${message}. Give its CA certificate in the connection.`,
    );
  if (code === 'ENOTFOUND')
    return failed(`${product} cannot be reached: the host of ${address} is not known. ${check}`);
  if (code === 'ENOSPC') return failed('The disk is full. Free some space, or point MILLRACE_HOME at a larger disk.');
  if (/^(ECONNREFUSED|E(HOST|NET)UNREACH|EAI_AGAIN)$/.test(code)) {
    const cause = code === 'ECONNREFUSED' ? 'connection refused' : code;
    return transient(`${product} cannot be reached at ${address} (${cause}). ${check}`);
  }
  return transient(`The connection to ${product} at ${address} failed: ${message}.`);
}
