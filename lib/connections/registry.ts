import { MillraceError } from '@/lib/errors';
import { parseSettings } from '@/lib/parse-settings';
import { clickhouseConnection } from './clickhouse';
import type { Connection, ConnectionDeclaration } from './declaration';
import { postgresConnection } from './postgres';
import { sqlserverConnection } from './sqlserver';
import { ydbConnection } from './ydb';

export const CONNECTION_DECLARATIONS: readonly ConnectionDeclaration[] = [
  clickhouseConnection,
  postgresConnection,
  sqlserverConnection,
  ydbConnection,
];

export function connectionDeclarationOf(kind: string): ConnectionDeclaration {
  const declaration = CONNECTION_DECLARATIONS.find((candidate) => candidate.kind === kind);
  if (!declaration) throw new MillraceError(`There is no connector for "${kind}".`, { kind: 'invalid' });
  return declaration;
}

/** Checks a config and fills in its defaults. */
export function parseConnection(kind: string, config: unknown): Connection {
  const { settings, problems } = parseSettings(connectionDeclarationOf(kind).config, config);
  if (settings) return { kind, config: settings };
  throw new MillraceError(problems.map(({ message }) => message).join(' '), {
    kind: 'invalid',
    field: problems[0]?.field,
  });
}

export function connectionFromUrl(url: string): Connection {
  const examples = CONNECTION_DECLARATIONS.map(({ exampleUrl }) => exampleUrl).join(' or ');
  const unreadable = `The URL cannot be read. Write it like ${examples}, with special characters percent-encoded.`;
  for (const declaration of CONNECTION_DECLARATIONS) {
    let config;
    try {
      config = declaration.fromUrl(url.trim());
    } catch (error) {
      // Other errors may quote the URL, password and all.
      throw new MillraceError(error instanceof MillraceError ? error.message : unreadable, { kind: 'invalid' });
    }
    if (config) return parseConnection(declaration.kind, config);
  }
  throw new MillraceError(unreadable, { kind: 'invalid' });
}

/** Names of the config fields that hold secrets. */
export function secretFieldsOf(kind: string): string[] {
  const shape: Record<string, { meta(): Record<string, unknown> | undefined }> =
    connectionDeclarationOf(kind).config.shape;
  return Object.keys(shape).filter((name) => shape[name]?.meta()?.secret);
}
