import { z } from 'zod';
import { route, type RouteContext } from '@/app/_edge/route';
import { ENDPOINTS } from '@/app/_rest/endpoints';
import { HttpError } from '@/server/http-error';

const unknown = route('viewer', z.object({}), async () => {
  throw new HttpError(404, 'There is no such endpoint. /api/v1/openapi.json lists them.');
});

/** The only parameter in a path is an id, and it comes second. */
async function serve(request: Request, context: RouteContext): Promise<Response> {
  const steps = [(await context.params).path ?? []].flat();
  const path = `/${steps.map((step, index) => (index === 1 ? '{id}' : step)).join('/')}`;
  const found = ENDPOINTS.find((each) => each.method === request.method && each.path === path);
  return (found?.serve ?? unknown)(request, {
    params: Promise.resolve(steps[1] === undefined ? {} : { id: steps[1] }),
  });
}

export const GET = serve;
export const POST = serve;
export const PUT = serve;
export const DELETE = serve;
