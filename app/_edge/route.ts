import type { z } from 'zod';
import type { Caller, Role } from '@/lib/api/access';
import type { AuditAction } from '@/lib/api/audit';
import { authorise } from '@/server/auth/authorise';
import { explainFailure } from './explain-failure';
import { parseInput } from './parse-input';

export type RouteContext = { params: Promise<Record<string, string | string[] | undefined>> };

/**
 * Every route is made here, or by `openRoute`. The schema parses the parameters of the path and the query together.
 * What the handler returns is sent as JSON, unless it is a response; an error becomes `{ error: message }`, with
 * its node, field and span where it has them. `action` names a refusal in the audit log.
 */
export function route<Schema extends z.ZodType>(
  role: Role,
  schema: Schema,
  handle: (input: z.output<Schema>, request: Request, caller: Caller) => Promise<unknown>,
  action?: AuditAction,
) {
  return openRoute(async (request, context) => {
    const { pathname, searchParams } = new URL(request.url);
    const caller = await authorise(request.headers, role, action ?? `${request.method} ${pathname}`);
    return handle(
      parseInput(schema, { ...Object.fromEntries(searchParams), ...(await context.params) }),
      request,
      caller,
    );
  });
}

/** A route that anybody may call. */
export function openRoute(handle: (request: Request, context: RouteContext) => Promise<unknown>) {
  return async (request: Request, context: RouteContext): Promise<Response> => {
    const headers = { 'Cache-Control': 'no-store' };
    try {
      const result = await handle(request, context);
      return result instanceof Response ? result : Response.json(result, { headers });
    } catch (error) {
      if (request.signal.aborted) return new Response(null, { status: 499 });
      const { message, status, place } = explainFailure(error);
      return Response.json({ error: message, ...place }, { status, headers });
    }
  };
}
