import type { Role, UserSummary } from '@/lib/api/access';
import { invalid } from '@/lib/errors';
import { NotFoundError } from '@/server/http-error';
import { database } from '@/server/store/database';
import { auth } from './better-auth';

const LAST_ADMIN = 'This is the only administrator. Make somebody else one first.';

export async function hasAccounts(): Promise<boolean> {
  const db = await database();
  return (await db.user.findFirst({ select: { id: true } })) !== null;
}

export async function listUsers(): Promise<UserSummary[]> {
  const db = await database();
  const rows = await db.user.findMany({ orderBy: { email: 'asc' } });
  return rows.map(({ id, email, role }) => ({ id, email, role: role as Role }));
}

export async function addUser({
  email,
  password,
  role,
}: {
  email: string;
  password: string;
  role: Role;
}): Promise<void> {
  const users = await listUsers();
  if (users.length === 0 && role !== 'admin') throw invalid('The first account has to be an administrator.');
  if (users.some((user) => user.email === email)) throw invalid(`${email} already has an account.`);
  await (await auth()).api.signUpEmail({ body: { name: email, email, password, role } });
}

/** One statement, so that two administrators cannot each demote the other. */
export async function setRole(id: string, role: Role): Promise<void> {
  const db = await database();
  await requireUser(id);
  const changed = await db.$executeRaw`UPDATE User SET role = ${role} WHERE id = ${id}
    AND (${role} = 'admin' OR EXISTS (SELECT 1 FROM User WHERE role = 'admin' AND id <> ${id}))`;
  if (changed === 0) throw invalid(LAST_ADMIN);
}

/** Their sessions and tokens go too. */
export async function removeUser(id: string): Promise<void> {
  const db = await database();
  await requireUser(id);
  const removed = await db.$executeRaw`DELETE FROM User WHERE id = ${id}
    AND EXISTS (SELECT 1 FROM User WHERE role = 'admin' AND id <> ${id})`;
  if (removed === 0) throw invalid(LAST_ADMIN);
}

/** Signs them out everywhere. */
export async function setPassword(id: string, password: string): Promise<void> {
  const [db, context] = [await database(), await (await auth()).$context];
  await requireUser(id);
  await context.internalAdapter.updatePassword(id, await context.password.hash(password));
  await db.session.deleteMany({ where: { userId: id } });
}

async function requireUser(id: string): Promise<void> {
  const db = await database();
  if ((await db.user.count({ where: { id } })) === 0) throw new NotFoundError('This account');
}
