import { z } from 'zod';
import { ROLE_LABELS } from '@/lib/api/access';
import { roleFor, type Description } from './endpoint';

function jsonSchema(schema: z.ZodType) {
  const { $schema, ...rest } = z.toJSONSchema(schema, { io: 'input', unrepresentable: 'any' });
  return rest;
}

const content = (schema: z.ZodType) => ({ 'application/json': { schema: jsonSchema(schema) } });

function operationOf(description: Description) {
  const { method, path, summary, parameters, body, result } = description;
  const { properties = {}, required = [] } = jsonSchema(parameters);
  return {
    operationId: method.toLowerCase() + path.replace(/\W+(\w?)/g, (_, letter: string) => letter.toUpperCase()),
    summary,
    description: `Needs the role ${ROLE_LABELS[roleFor(description)]}.`,
    parameters: Object.entries(properties).map(([name, schema]) => ({
      name,
      in: path.includes(`{${name}}`) ? 'path' : 'query',
      required: required.includes(name),
      schema,
    })),
    requestBody: body && { content: content(body) },
    responses: {
      200: { description: 'Done.', content: result === 'events' ? { 'text/event-stream': {} } : content(result) },
      default: { description: 'Refused, with the cause.', content: content(z.object({ error: z.string() })) },
    },
  };
}

export function openApiOf(endpoints: Description[]) {
  const paths: Record<string, object> = {};
  for (const each of endpoints)
    paths[each.path] = { ...paths[each.path], [each.method.toLowerCase()]: operationOf(each) };
  return {
    openapi: '3.1.0',
    info: { title: 'Millrace', version: '1', description: 'Times in results are milliseconds since 1970.' },
    servers: [{ url: '/api/v1' }],
    security: [{ token: [] }],
    components: { securitySchemes: { token: { type: 'http', scheme: 'bearer' } } },
    paths,
  };
}
