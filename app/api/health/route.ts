import { openRoute } from '@/app/_edge/route';
import { pingDatabase } from '@/server/store/database';

export const GET = openRoute(() =>
  pingDatabase().then(
    () => ({ status: 'ok' }),
    () => Response.json({ status: 'The database does not answer.' }, { status: 503 }),
  ),
);
