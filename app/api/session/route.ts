import { z } from 'zod';
import { parseJsonInput, readBody } from '@/app/_edge/parse-input';
import { openRoute } from '@/app/_edge/route';
import { email, type SessionState } from '@/lib/api/access';
import { callerOf } from '@/server/auth/authorise';
import { signIn, signOut } from '@/server/auth/sign-in';

const credentials = z.object({ email, password: z.string() });
const MAX_CREDENTIALS_BYTES = 1024;

function withCookies(request: Request, cookies: string[]): Response {
  // Behind a proxy, only the browser can tell whether TLS is in use.
  const secure = request.headers.get('Origin')?.startsWith('https:') ? '; Secure' : '';
  return Response.json({}, { headers: cookies.map((cookie): [string, string] => ['Set-Cookie', cookie + secure]) });
}

export const GET = openRoute(async ({ headers }): Promise<SessionState> => ({ caller: await callerOf(headers) }));

export const POST = openRoute(async (request) =>
  withCookies(request, await signIn(parseJsonInput(credentials, await readBody(request, MAX_CREDENTIALS_BYTES)))),
);

export const DELETE = openRoute(async (request) => withCookies(request, await signOut(request.headers)));
