import { z } from 'zod';
import type { Problem } from './errors';
import { didYouMean } from './near-match';

type Parsed<Schema extends z.ZodType> = { settings?: z.output<Schema>; problems: Problem[] };

/** Parses with a schema, and words what is wrong for the person who wrote it. */
export function parseSettings<Schema extends z.ZodType>(
  schema: Schema,
  input: unknown,
  alsoKnown: string[] = [],
): Parsed<Schema> {
  const result = schema.safeParse(input, { reportInput: true });
  if (result.success) return { settings: result.data, problems: [] };
  // A misspelt name comes first, as it also explains the setting that is then missing.
  const issues = result.error.issues.toSorted(
    (a, b) => Number(b.code === 'unrecognized_keys') - Number(a.code === 'unrecognized_keys'),
  );
  const problems = issues.flatMap((issue) => {
    const path = issue.path.map(String);
    const problem = (message: string, at = path): Problem => ({
      message,
      severity: 'error',
      ...(at.length > 0 && { field: at.join('.') }),
    });
    if (issue.code !== 'unrecognized_keys')
      return [problem(describe(issue, path.length > 0 ? `"${path.join('.')}"` : 'It'))];
    const known = [...keysAt(schema, path), ...(path.length === 0 ? alsoKnown : [])];
    return issue.keys.map((key) =>
      problem(
        `"${[...path, key].join('.')}" is not a setting.${didYouMean(key, known) || ` The settings are ${known.join(', ')}.`}`,
        [...path, key],
      ),
    );
  });
  return { problems };
}

const EXPECTED: Record<string, string> = {
  string: 'text',
  number: 'a number',
  int: 'a whole number',
  boolean: 'true or false',
  array: 'a list',
  tuple: 'a list',
  object: 'an object',
  record: 'an object',
};

const unitOf = ({ origin }: { origin: string }) => (origin === 'string' ? ' characters long' : '');

function describe(issue: z.core.$ZodIssue, subject: string): string {
  if (issue.code === 'custom') return issue.message;
  if (issue.input === undefined || (issue.input === '' && issue.code === 'too_small')) return `${subject} is missing.`;
  switch (issue.code) {
    case 'invalid_type':
      return `${subject} must be ${EXPECTED[issue.expected] ?? issue.expected}.`;
    case 'invalid_value':
      return `${subject} must be one of ${issue.values.join(', ')}.${didYouMean(String(issue.input), issue.values.map(String))}`;
    case 'too_small':
      return issue.origin === 'array'
        ? `${subject} needs at least ${issue.minimum}.`
        : `${subject} must be at least ${issue.minimum}${unitOf(issue)}.`;
    case 'too_big':
      return issue.origin === 'array'
        ? `${subject} can hold at most ${issue.maximum}.`
        : `${subject} must be at most ${issue.maximum}${unitOf(issue)}.`;
    default:
      return `${subject}: ${(issue.code === 'invalid_key' && issue.issues[0]?.message) || issue.message}`;
  }
}

function keysAt(schema: unknown, path: string[]): string[] {
  const [step, ...rest] = path;
  if (schema instanceof z.ZodOptional || schema instanceof z.ZodDefault) return keysAt(schema.unwrap(), path);
  if (schema instanceof z.ZodArray) return keysAt(schema.element, rest);
  if (schema instanceof z.ZodRecord) return keysAt(schema.valueType, rest);
  if (!(schema instanceof z.ZodObject)) return [];
  return step === undefined ? Object.keys(schema.shape) : keysAt(schema.shape[step], rest);
}
