import { createHash, randomBytes } from 'node:crypto';
import { reaches, type Caller, type Role, type TokenSummary } from '@/lib/api/access';
import { HttpError, NotFoundError } from '@/server/http-error';
import { database } from '@/server/store/database';

const hashOf = (token: string) => createHash('sha256').update(token).digest('hex');
/** An administrator sees and revokes everybody's. */
const visibleTo = ({ userId, role }: Caller) => (role === 'admin' ? {} : { userId });

/** The token itself is not kept, so this is the only time that it can be shown. */
export async function createToken(caller: Caller, name: string, role: Role): Promise<{ token: string }> {
  const { userId } = caller;
  if (userId === undefined) throw new HttpError(400, 'With no accounts, the API needs no token.');
  if (!reaches(caller.role, role)) throw new HttpError(403, 'A token cannot have a higher role than yours.');
  const db = await database();
  const token = `millrace_${randomBytes(32).toString('base64url')}`;
  await db.token.create({ data: { name, role, userId, hash: hashOf(token) } });
  return { token };
}

export async function listTokens(caller: Caller): Promise<TokenSummary[]> {
  const db = await database();
  const rows = await db.token.findMany({
    where: visibleTo(caller),
    include: { user: true },
    orderBy: { createdAt: 'asc' },
  });
  return rows.map(({ id, name, role, user, createdAt }) => ({
    id,
    name,
    role: role as Role,
    owner: user.email,
    createdAt: createdAt.getTime(),
  }));
}

export async function revokeToken(caller: Caller, id: string): Promise<void> {
  const db = await database();
  if ((await db.token.deleteMany({ where: { id, ...visibleTo(caller) } })).count === 0)
    throw new NotFoundError('This token');
}

/** A token never does more than its owner may now. */
export async function callerWithToken(token: string): Promise<Caller | undefined> {
  const db = await database();
  const row = await db.token.findUnique({ where: { hash: hashOf(token) }, include: { user: true } });
  if (!row) return undefined;
  const [own, owners] = [row.role as Role, row.user.role as Role];
  return {
    userId: row.userId,
    name: `${row.user.email} (token ${row.name})`,
    role: reaches(owners, own) ? own : owners,
  };
}
