import { isDeepStrictEqual } from 'node:util';
import type { ConnectionDraft, ConnectionSummary } from '@/lib/api/connections';
import type { Connection } from '@/lib/connections/declaration';
import { connectionDeclarationOf, parseConnection, secretFieldsOf } from '@/lib/connections/registry';
import { invalid, MillraceError } from '@/lib/errors';
import type { Settings } from '@/lib/nodes/declaration';
import { NotFoundError } from '@/server/http-error';
import { database } from './database';
import type { Connection as Row } from './generated/client';
import { decryptSecret, encryptSecret } from './secrets';

export async function listConnections(): Promise<ConnectionSummary[]> {
  const db = await database();
  return (await db.connection.findMany({ orderBy: { name: 'asc' } })).map((row) => {
    const config = configOf(row);
    const summary = connectionDeclarationOf(row.kind).summary(config);
    return { id: row.id, name: row.name, kind: row.kind, summary, config, savedSecrets: Object.keys(secretsOf(row)) };
  });
}

/** Every connection by name, with its secrets. One that cannot be decrypted is left out, or is an error if `needed`. */
export async function openConnections(needed: string[]): Promise<Record<string, Connection>> {
  const db = await database();
  const entries = (await db.connection.findMany()).flatMap((row) => {
    try {
      return [[row.name, parseConnection(row.kind, { ...configOf(row), ...decrypt(row) })] as const];
    } catch (error) {
      if (needed.includes(row.name)) throw error;
      return [];
    }
  });
  return Object.fromEntries(entries);
}

/** Checks a draft, and fills in the saved secrets that it leaves out. */
export async function completeConnection({ id, kind, config }: ConnectionDraft): Promise<Connection> {
  if (id === undefined) return parseConnection(kind, config);
  const db = await database();
  const row = await db.connection.findUnique({ where: { id } });
  if (row?.kind !== kind) throw new NotFoundError('This connection');
  const kept = Object.keys(secretsOf(row)).filter((name) => config[name] === undefined);
  const connection = parseConnection(kind, { ...config, ...decrypt(row, kept) });
  if (kept.length === 0) return connection;

  // Otherwise anyone who may edit a connection could have its password sent to a server of their own.
  const { shape } = connectionDeclarationOf(kind).config;
  const harmless = ['database', ...secretFieldsOf(kind)];
  const changed = Object.keys(shape).find(
    (name) =>
      !harmless.includes(name) &&
      !isDeepStrictEqual(shape[name].safeParse(configOf(row)[name]).data, connection.config[name]),
  );
  if (changed === undefined) return connection;
  const title = (name: string) => `"${shape[name].meta()?.title ?? name}"`;
  throw invalid(`${title(changed)} has changed, so enter ${kept.map(title).join(' and ')} again.`);
}

export async function saveConnection({ name, ...draft }: ConnectionDraft & { name: string }): Promise<{ id: string }> {
  const { kind, config } = await completeConnection(draft);
  const db = await database();
  // The SQL console does not tell upper case from lower.
  const twin = (await db.connection.findMany()).find(
    (row) => row.id !== draft.id && row.name.toLowerCase() === name.toLowerCase(),
  );
  if (twin) throw invalid(`There is already a connection called "${twin.name}".`);

  const secret = secretFieldsOf(kind);
  const open = Object.entries(config).filter(([field]) => !secret.includes(field));
  const encrypted = secret
    .filter((field) => config[field])
    .map((field) => [field, encryptSecret(String(config[field]))]);
  const data = {
    name,
    kind,
    config: JSON.stringify(Object.fromEntries(open)),
    secrets: JSON.stringify(Object.fromEntries(encrypted)),
  };
  const select = { id: true } as const;
  return draft.id === undefined
    ? db.connection.create({ data, select })
    : db.connection.update({ where: { id: draft.id }, data, select });
}

export async function deleteConnection(id: string): Promise<void> {
  const db = await database();
  await db.connection.deleteMany({ where: { id } });
}

function configOf(row: Row): Settings {
  return JSON.parse(row.config);
}

function secretsOf(row: Row): Record<string, string> {
  return JSON.parse(row.secrets);
}

function decrypt(row: Row, names = Object.keys(secretsOf(row))): Record<string, string> {
  return Object.fromEntries(
    names.map((name) => {
      const what = `The saved ${name} of "${row.name}"`;
      const secret = decryptSecret(secretsOf(row)[name] ?? '', what);
      if (secret !== undefined) return [name, secret];
      throw new MillraceError(
        `${what} cannot be decrypted. Put back the secret.key file that it was saved with, or edit the connection and enter it again.`,
      );
    }),
  );
}
