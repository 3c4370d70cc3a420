import { z } from 'zod';

/** Each may do all that those before it may. */
export const ROLES = ['viewer', 'editor', 'admin'] as const;
export type Role = (typeof ROLES)[number];
export const ROLE_LABELS: Record<Role, string> = { viewer: 'Viewer', editor: 'Editor', admin: 'Administrator' };

export const reaches = (role: Role | undefined, needed: Role) =>
  role !== undefined && ROLES.indexOf(role) >= ROLES.indexOf(needed);

/** With no accounts there is no `userId`: whoever is at this machine is its administrator. */
export type Caller = { userId?: string; name: string; role: Role };

export type SessionState = { caller?: Caller };

export const role = z.enum(ROLES);
export const email = z.string().trim().toLowerCase().pipe(z.email('Give an email address.'));
export const password = z
  .string()
  .refine(({ length }) => length >= 10 && length <= 128, 'A password has 10 to 128 characters.');

export type UserSummary = { id: string; email: string; role: Role };
export type TokenSummary = { id: string; name: string; role: Role; owner: string; createdAt: number };

/** `fixed` come from the server's environment. */
export type AllowedFolders = { fixed: string[]; listed: string[] };
