import { z } from 'zod';
import { parseJsonInput, readBody } from '@/app/_edge/parse-input';
import { route, type RouteContext } from '@/app/_edge/route';
import type { Caller, Role } from '@/lib/api/access';
import { audited } from '@/server/auth/audit';

export interface Description {
  method: 'GET' | 'POST' | 'PUT' | 'DELETE';
  /** Under /api/v1, with parameters as `{id}`. */
  path: string;
  role: Role;
  summary: string;
  /** Of the path and the query. */
  parameters: z.ZodObject;
  body?: z.ZodType;
  /** Whatever else the handler gives is left out, so this is all that callers can come to depend on. */
  result: z.ZodType | 'events';
}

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
  const { method, path, role, parameters, result }: Description = description;
  const serve = route(role, parameters, async (input, request, caller) => {
    const body = description.body && parseJsonInput(description.body, (await readBody(request)) || '{}');
    const work = () => handle({ input: input as z.output<Parameters>, body: body as z.output<Body>, request, caller });
    const answer = await (method === 'GET'
      ? work()
      : audited(caller, `${method} ${path}`, { ...(body as object), ...input }, work));
    return result === 'events' ? answer : result.parse(answer);
  });
  return { ...description, serve };
}

/** For a handler that gives nothing. */
export const done = (work: Promise<unknown>) => work.then(() => ({}));
