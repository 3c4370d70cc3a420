import { randomBytes } from 'node:crypto';
import { email as emailSchema } from '@/lib/api/access';
import { invalid } from '@/lib/errors';
import { record } from '@/server/auth/audit';
import { addUser, listUsers, setPassword, setRole } from '@/server/auth/users';

/** The password is made here, so that it is on no command line. */
export async function admin(address: string): Promise<void> {
  const email = emailSchema.safeParse(address).data;
  if (!email) throw invalid(`"${address}" is not an email address.`);
  const password = randomBytes(15).toString('base64url');
  const user = (await listUsers()).find((each) => each.email === email);
  if (user) {
    await setRole(user.id, 'admin');
    await setPassword(user.id, password);
  } else await addUser({ email, password, role: 'admin' });
  await record('the command line', 'makeAdmin', email, 'done');
  console.log(`${email} is an administrator, with the password ${password}`);
}
