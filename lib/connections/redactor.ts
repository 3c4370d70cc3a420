import type { Connection } from './declaration';
import { secretFieldsOf } from './registry';

/** Shorter secrets would match inside ordinary words, and where the stars stood would give them away. */
const SHORTEST = 4;

/** Connectors keep secrets out of their messages. This is the net under them, for what a server or driver echoes. */
export function redactor(connections: Record<string, Connection>, others: string[] = []): (text: string) => string {
  const secrets = Object.values(connections)
    .flatMap(({ kind, config }) => secretFieldsOf(kind).map((name) => config[name]))
    .concat(others)
    .filter((secret): secret is string => typeof secret === 'string' && secret.length >= SHORTEST)
    .flatMap((secret) => [secret, encodeURIComponent(secret)]);
  return (text) => secrets.reduce((rest, secret) => rest.replaceAll(secret, '***'), text);
}
