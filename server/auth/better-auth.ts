// Better Auth hashes passwords and keeps sessions. None of its own routes is served: only this folder calls it.
import { prismaAdapter } from 'better-auth/adapters/prisma';
import { betterAuth } from 'better-auth/minimal';
import { database } from '@/server/store/database';
import type { PrismaClient } from '@/server/store/generated/client';
import { derivedKey } from '@/server/store/secrets';

const SESSION_SECONDS = 14 * 86_400;

const create = (db: PrismaClient) =>
  betterAuth({
    baseURL: 'http://localhost',
    secret: derivedKey('sessions'),
    database: prismaAdapter(db, { provider: 'sqlite' }),
    emailAndPassword: { enabled: true, autoSignIn: false },
    user: { additionalFields: { role: { type: 'string', required: true } } },
    session: { expiresIn: SESSION_SECONDS, disableSessionRefresh: true },
    advanced: { cookiePrefix: 'millrace', useSecureCookies: false },
    logger: { disabled: true },
    telemetry: { enabled: false },
  });

const instances = new WeakMap<PrismaClient, ReturnType<typeof create>>();

export async function auth(): Promise<ReturnType<typeof create>> {
  const db = await database();
  const instance = instances.get(db) ?? create(db);
  instances.set(db, instance);
  return instance;
}
