import type { IncomingHttpHeaders } from 'node:http';
import { isIP } from 'node:net';

export function isLoopback(name: string): boolean {
  return name === 'localhost' || name === '::1' || (isIP(name) === 4 && name.startsWith('127.'));
}

/**
 * Why a request is refused, or undefined when it may pass. A page on another site must not reach the app, whether
 * by asking the browser to send a request here (its Origin tells) or by pointing its own name here (the Host tells).
 */
export function refusalOf(
  headers: IncomingHttpHeaders,
  listeningOn: string,
  allowedHosts: string[],
): string | undefined {
  const host = headers.host?.toLowerCase() ?? '';
  // Any port will do: a tunnel or a container may have changed it.
  const [, address, named] = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::\d+)?$/.exec(host) ?? [];
  const name = address ?? named ?? '';
  const listed = [listeningOn, ...allowedHosts].some((allowed) => allowed !== '' && allowed.toLowerCase() === name);
  // Unlike a name, an address cannot be pointed elsewhere.
  if (!listed && !isLoopback(name) && (isLoopback(listeningOn) || isIP(name) === 0))
    return 'Millrace does not answer to this host name. If it is yours, list it in MILLRACE_ALLOWED_HOSTS.';

  const { origin, 'sec-fetch-site': site = 'none', 'sec-fetch-dest': destination } = headers;
  const foreignOrigin = origin !== undefined && ![`http://${host}`, `https://${host}`].includes(origin.toLowerCase());
  // Scripts and images are fetched with no Origin. A link from another site is fine.
  const embedded = site !== 'same-origin' && site !== 'none' && destination !== 'document';
  return foreignOrigin || embedded ? 'Millrace does not answer requests that come from another site.' : undefined;
}
