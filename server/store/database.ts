import { mkdirSync } from 'node:fs';
import { PrismaLibSql } from '@prisma/adapter-libsql';
import { homePath } from '@/server/home';
import { PrismaClient } from './generated/client';
import { databaseConfig, migrate } from './migrate';

// Next.js may load this module more than once. A second client would block the thread on the first one's lock.
const shared = globalThis as { millraceDatabase?: Promise<PrismaClient> };

/** The app's database, created and migrated on first use. */
export function database(): Promise<PrismaClient> {
  return (shared.millraceDatabase ??= open());
}

export async function pingDatabase(): Promise<void> {
  await (await database()).milestone.count();
}

export async function closeDatabase(): Promise<void> {
  const opened = shared.millraceDatabase;
  shared.millraceDatabase = undefined;
  await (await opened)?.$disconnect();
}

async function open(): Promise<PrismaClient> {
  mkdirSync(homePath(), { recursive: true, mode: 0o700 });
  const file = homePath('millrace.db');
  await migrate(file);
  return new PrismaClient({ adapter: new PrismaLibSql(databaseConfig(file)), errorFormat: 'minimal' });
}
