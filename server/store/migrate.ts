import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { createClient, type Config } from '@libsql/client';
import pRetry from 'p-retry';
import { MillraceError, messageOf } from '@/lib/errors';
import { packagePath } from '@/server/package-path';

export function databaseConfig(file: string): Config {
  return { url: pathToFileURL(file).href, timeout: 10_000 };
}

/** Applies the migrations that the database lacks, all or none. Its `user_version` counts those that it has. */
export async function migrate(file: string, folder = packagePath('prisma', 'migrations')): Promise<void> {
  const names = readdirSync(folder).sort();
  const client = createClient(databaseConfig(file));
  try {
    // The write lock comes first, so that of two servers that start together only one migrates.
    const transaction = await client.transaction('write');
    try {
      const applied = Number((await transaction.execute('PRAGMA user_version')).rows[0]?.[0]);
      if (applied > names.length)
        throw new Error('a newer Millrace wrote it. Upgrade Millrace, or set another MILLRACE_HOME');
      for (const [index, name] of [...names.entries()].slice(applied)) {
        await transaction.executeMultiple(readFileSync(path.join(folder, name, 'migration.sql'), 'utf8'));
        await transaction.execute(`PRAGMA user_version = ${index + 1}`);
      }
      await transaction.commit();
    } finally {
      transaction.close();
    }
    // While another server holds the write lock, this pragma fails at once, whatever the client's timeout.
    await pRetry(() => client.execute('PRAGMA journal_mode = WAL'), {
      retries: 8,
      minTimeout: 40,
      shouldRetry: ({ error }) => (error as { code?: string }).code === 'SQLITE_BUSY',
    });
  } catch (error) {
    throw new MillraceError(`The database ${file} cannot be used, and was left as it is: ${messageOf(error)}.`, {
      cause: error,
    });
  } finally {
    client.close();
  }
}
