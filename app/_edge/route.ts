import type { z } from 'zod';
import { explainFailure } from './explain-failure';
import { parseInput } from './parse-input';

type Context = { params: Promise<Record<string, string | string[] | undefined>> };

/**
 * Every route is made here. The schema parses the parameters of the path and the query together.
 * What the handler returns is sent as JSON, unless it is a response; an error becomes `{ error: message }`, with
 * its node, field and span where it has them.
 */
export function route<Schema extends z.ZodType>(
  schema: Schema,
  handle: (input: z.output<Schema>, request: Request) => Promise<unknown>,
) {
  return async (request: Request, context: Context): Promise<Response> => {
    const headers = { 'Cache-Control': 'no-store' };
    try {
      const query = Object.fromEntries(new URL(request.url).searchParams);
      const result = await handle(parseInput(schema, { ...query, ...(await context.params) }), request);
      return result instanceof Response ? result : Response.json(result, { headers });
    } catch (error) {
      if (request.signal.aborted) return new Response(null, { status: 499 });
      const { message, status, place } = explainFailure(error);
      return Response.json({ error: message, ...place }, { status, headers });
    }
  };
}
