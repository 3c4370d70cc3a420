import type { z } from 'zod';
import { MillraceError } from '@/lib/errors';
import { parseSettings } from '@/lib/parse-settings';

export function parseInput<Schema extends z.ZodType>(schema: Schema, input: unknown): z.output<Schema> {
  const { settings, problems } = parseSettings(schema, input);
  if (settings !== undefined) return settings;
  throw new MillraceError(problems.map(({ message }) => message).join(' '), { kind: 'invalid' });
}

export function parseJsonInput<Schema extends z.ZodType>(schema: Schema, text: string): z.output<Schema> {
  let json: unknown;
  try {
    json = JSON.parse(text);
  } catch {
    // The parser's own message quotes the text, which may hold a password.
    throw new MillraceError('The request is not valid JSON.', { kind: 'invalid' });
  }
  return parseInput(schema, json);
}
