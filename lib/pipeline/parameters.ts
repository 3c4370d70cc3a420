import { z } from 'zod';
import { invalid } from '@/lib/errors';
import { didYouMean } from '@/lib/near-match';

const isDate = (text: string) => z.iso.date().safeParse(text).success;
const TIMESTAMP =
  /^(\d{4}-\d\d-\d\d)(?:[T ](?:[01]\d|2[0-3]):[0-5]\d(?::[0-5]\d(?:\.\d{1,6})?)?(?:Z|[+-]\d\d(?::?\d\d)?)?)?$/;

const TYPES = {
  text: { example: 'any text', accepts: () => true },
  integer: {
    example: 'a whole number such as 42',
    accepts: (text: string) => /^-?\d+$/.test(text) && BigInt.asIntN(128, BigInt(text)) === BigInt(text),
  },
  number: {
    example: 'a number such as 12.5, of up to 38 digits',
    accepts: (text: string) => /^-?\d+(\.\d+)?$/.test(text) && text.replace(/\D/g, '').length <= 38,
  },
  boolean: { example: 'true or false', accepts: (text: string) => text === 'true' || text === 'false' },
  date: { example: 'a date such as 2026-01-31', accepts: isDate },
  timestamp: {
    example: 'a time such as 2026-01-31T09:30:00Z',
    accepts: (text: string) => isDate(TIMESTAMP.exec(text)?.[1] ?? ''),
  },
};

export type ParameterType = keyof typeof TYPES;
export const PARAMETER_TYPES = ['text', 'integer', 'number', 'boolean', 'date', 'timestamp'] as const;
const OTHER_SPELLINGS: Record<string, ParameterType> = { string: 'text', decimal: 'number' };

export const parameterName = z
  .string()
  .regex(/^(?!__proto__$)[A-Za-z_]\w*$/, 'A name has letters, digits and _ only, and no digit first.');

export const parameterSchema = z.strictObject({
  type: z.preprocess(
    (type) => (typeof type === 'string' && Object.hasOwn(OTHER_SPELLINGS, type) ? OTHER_SPELLINGS[type] : type),
    z.enum(PARAMETER_TYPES),
  ),
  default: z.union([z.string(), z.number(), z.boolean()]).optional(),
  description: z.string().optional(),
});

export type Parameter = z.output<typeof parameterSchema>;

/** A value that is known to be of its type. A timestamp with no offset is in UTC. */
export type ParameterValue = { type: ParameterType; text: string };
export type ParameterValues = ReadonlyMap<string, ParameterValue>;

/** Whether a schedule can give it the scheduled time. */
export const takesTime = (parameter?: Parameter) => parameter?.type === 'date' || parameter?.type === 'timestamp';

/** Why the text is not a value of the type, or undefined when it is. */
export function parameterError(type: ParameterType, text: string): string | undefined {
  return TYPES[type].accepts(text) ? undefined : `must be ${TYPES[type].example}, not "${text}"`;
}

/** Gives each declared parameter its value: the one given, or else its default. */
export function resolveParameters(
  declared: Record<string, Parameter> = {},
  given: Record<string, string> = {},
): ParameterValues {
  const unknown = Object.keys(given).find((name) => !Object.hasOwn(declared, name));
  if (unknown)
    throw invalid(`The pipeline has no parameter "${unknown}".${didYouMean(unknown, Object.keys(declared))}`);
  return new Map(
    Object.entries(declared).map(([name, { type, default: fallback }]) => {
      const text = Object.hasOwn(given, name) ? given[name] : fallback?.toString();
      if (text === undefined) throw invalid(`The parameter "${name}" needs a value, as it has no default.`);
      const error = parameterError(type, text);
      if (error) throw invalid(`The parameter "${name}" ${error}.`);
      return [name, { type, text }];
    }),
  );
}

export function parameterNamed(name: string, values: ParameterValues): ParameterValue {
  const value = values.get(name);
  if (value) return value;
  throw invalid(`The pipeline has no parameter "${name}".${didYouMean(name, [...values.keys()])}`);
}

/** Fills each `${name}` in a path or table name. */
export function fillTemplate(template: string, values: ParameterValues): string {
  return template.replace(/\$\{(\w+)\}/g, (_, name: string) => parameterNamed(name, values).text);
}
