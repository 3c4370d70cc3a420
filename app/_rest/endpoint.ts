import { z } from 'zod';
import { parseJsonInput, readBody } from '@/app/_edge/parse-input';
import { route, type RouteContext } from '@/app/_edge/route';
import type { Caller, Role } from '@/lib/api/access';
import type { AuditAction } from '@/lib/api/audit';
import { audited } from '@/server/auth/audit';

/** A viewer may read. A change takes an editor, and stands in the audit log as its `action`. */
type Access = { method: 'GET'; action?: never } | { method: 'POST' | 'PUT' | 'DELETE'; action: AuditAction };

export type Description = Access & {
  /** Under /api/v1, with parameters as `{id}`. */
  path: string;
  summary: string;
  /** Of the path and the query. */
  parameters: z.ZodObject;
  body?: z.ZodType;
  /** Whatever else the handler gives is left out, so this is all that callers can come to depend on. */
  result: z.ZodType | 'events';
};

export const roleFor = ({ method }: Access): Role => (method === 'GET' ? 'viewer' : 'editor');

export type Endpoint = Description & { serve(request: Request, context: RouteContext): Promise<Response> };

export const NOTHING = z.object({});
export const BY_ID = z.object({ id: z.string() });
export const pageSchema = <Item extends z.ZodType>(item: Item) => z.object({ items: z.array(item), total: z.int() });

type Answer<Result> = Result extends z.ZodType ? z.input<Result> : Response;

export function endpoint<
  Parameters extends z.ZodObject,
  Result extends z.ZodType | 'events',
  Body extends z.ZodType = z.ZodUndefined,
>(
  description: Description & { parameters: Parameters; body?: Body; result: Result },
  handle: (call: {
    input: z.output<Parameters>;
    body: z.output<Body>;
    request: Request;
    caller: Caller;
  }) => Promise<Answer<Result>>,
): Endpoint {
  const { action, parameters, result }: Description = description;
  async function answer(input: object, request: Request, caller: Caller) {
    const body = description.body && parseJsonInput(description.body, (await readBody(request)) || '{}');
    const work = () => handle({ input: input as z.output<Parameters>, body: body as z.output<Body>, request, caller });
    const answered = await (action ? audited(caller, action, { ...(body as object), ...input }, work) : work());
    return result === 'events' ? answered : result.parse(answered);
  }
  // A misspelt filter must not go unnoticed.
  const serve = route(roleFor(description), parameters.strict(), answer, action);
  return { ...description, serve };
}

/** For a handler that gives nothing. */
export const done = (work: Promise<unknown>) => work.then(() => ({}));
