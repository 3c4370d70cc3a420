// The one check that every action and route makes before it looks at its input.
import { reaches, ROLE_LABELS, type Caller, type Role } from '@/lib/api/access';
import { HttpError } from '@/server/http-error';
import { record } from './audit';
import { auth } from './better-auth';
import { callerWithToken } from './tokens';
import { hasAccounts } from './users';

export async function callerOf(headers: Headers): Promise<Caller | undefined> {
  if (!(await hasAccounts())) return { name: 'this machine', role: 'admin' };
  const token = /^Bearer +(\S+)$/i.exec(headers.get('Authorization') ?? '')?.[1];
  if (token) return callerWithToken(token);
  const { user } = (await (await auth()).api.getSession({ headers })) ?? {};
  return user && { userId: user.id, name: user.email, role: user.role as Role };
}

/** `what` names the request in the audit log. */
export async function authorise(headers: Headers, needed: Role, what: string): Promise<Caller> {
  const caller = await callerOf(headers);
  if (!caller) throw new HttpError(401, 'Sign in first, or send a valid API token.');
  if (reaches(caller.role, needed)) return caller;
  await record(caller.name, what, '', 'refused');
  throw new HttpError(403, `This needs the role ${ROLE_LABELS[needed]}, and yours is ${ROLE_LABELS[caller.role]}.`);
}
