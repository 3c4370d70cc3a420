import { RateLimiterMemory, type RateLimiterRes } from 'rate-limiter-flexible';
import type { Caller } from '@/lib/api/access';
import { countOf } from '@/lib/format';
import { HttpError } from '@/server/http-error';
import { database } from '@/server/store/database';
import { record } from './audit';
import { auth } from './better-auth';
import { setPassword } from './users';

// Next.js may load this module more than once in a process.
const shared = globalThis as { millraceSignIns?: Record<'account' | 'server', RateLimiterMemory> };

/** Attempts are counted by account, as behind a proxy all share one address, and over all, as each costs a slow hash. */
const limits = (shared.millraceSignIns ??= {
  account: new RateLimiterMemory({ points: 5, duration: 300 }),
  server: new RateLimiterMemory({ points: 120, duration: 60 }),
});

/** Lets a password be tried, unless too many wrong ones have been. */
async function attempt<Result>(email: string, check: () => Promise<Result | undefined>): Promise<Result | undefined> {
  await limits.account
    .consume(email)
    .then(() => limits.server.consume('all'))
    .catch(({ msBeforeNext }: RateLimiterRes) => {
      throw new HttpError(
        429,
        `Too many attempts. Try again in ${countOf(Math.ceil(msBeforeNext / 60_000), 'minute')}.`,
      );
    });
  const result = await check();
  if (result !== undefined) await limits.account.delete(email);
  return result;
}

/** Gives the cookies to set. */
export async function signIn({ email, password }: { email: string; password: string }): Promise<string[]> {
  const cookies = await attempt(email, async () => {
    const response = await (await auth()).api.signInEmail({ body: { email, password }, asResponse: true });
    return response.ok ? response.headers.getSetCookie() : undefined;
  });
  await record(email, 'signIn', '', cookies ? 'done' : 'refused');
  if (cookies) return cookies;
  throw new HttpError(401, 'The email address or the password is wrong.');
}

export async function signOut(headers: Headers): Promise<string[]> {
  return (await (await auth()).api.signOut({ headers, asResponse: true })).headers.getSetCookie();
}

export async function changeOwnPassword({ userId = '', name }: Caller, current: string, next: string): Promise<void> {
  const [db, { password }] = [await database(), await (await auth()).$context];
  const hash = (await db.account.findFirst({ where: { userId } }))?.password;
  const isRight = await attempt(
    name,
    async () => (hash && (await password.verify({ hash, password: current }))) || undefined,
  );
  if (!isRight) throw new HttpError(400, 'The current password is wrong.');
  await setPassword(userId, next);
}
