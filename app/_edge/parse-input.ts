import type { ReadableStream } from 'node:stream/web';
import type { z } from 'zod';
import { invalid } from '@/lib/errors';
import { formatBytes } from '@/lib/format';
import { isNestedDeeperThan, isRecord } from '@/lib/json';
import { parseSettings } from '@/lib/parse-settings';
import { checkDocumentFormat, type PipelineDocument } from '@/lib/pipeline/document';
import { checkLimits, MAX_NESTING, nestedTooDeep } from '@/lib/pipeline/limits';
import { HttpError } from '@/server/http-error';

/** A pipeline can hold a pasted table. */
const MAX_BODY_BYTES = 32 << 20;

export async function readBody({ body }: Request, limit = MAX_BODY_BYTES): Promise<string> {
  const parts: Uint8Array[] = [];
  let bytes = 0;
  for await (const part of (body as ReadableStream<Uint8Array> | null) ?? []) {
    if ((bytes += part.length) > limit) throw new HttpError(413, `The request is larger than ${formatBytes(limit)}.`);
    parts.push(part);
  }
  return Buffer.concat(parts).toString();
}

export function parseInput<Schema extends z.ZodType>(schema: Schema, input: unknown): z.output<Schema> {
  if (isRecord(input)) checkDocumentFormat(input.document);
  // A request has one level more than the document in it.
  if (isNestedDeeperThan(input, MAX_NESTING + 1)) throw invalid(nestedTooDeep('The request'));
  const { settings, problems } = parseSettings(schema, input);
  if (settings === undefined) throw invalid(problems.map(({ message }) => message).join(' '));
  // Every request that brings a pipeline has it under this name.
  if (isRecord(settings) && settings.document) checkLimits(settings.document as PipelineDocument);
  return settings;
}

export function parseJsonInput<Schema extends z.ZodType>(schema: Schema, text: string): z.output<Schema> {
  let json: unknown;
  try {
    json = JSON.parse(text);
  } catch {
    // The parser's own message quotes the text, which may hold a password.
    throw invalid('The request is not valid JSON.');
  }
  return parseInput(schema, json);
}
