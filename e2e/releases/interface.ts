// All that users' files and programs may rely on by name, one promise to a line.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { z } from 'zod';
import { ENDPOINTS } from '@/app/_rest/endpoints';
import { CONNECTION_DECLARATIONS } from '@/lib/connections/registry';
import { sparkEngine } from '@/lib/engines/spark';
import { NODE_DECLARATIONS } from '@/lib/nodes/registry';
import { documentSchema } from '@/lib/pipeline/document';
import { eventReport, positionsReport, resultReport, webhookReport } from '@/lib/runs/reports';
import { fileScope } from '@/server/cli/file-runs';
import { program } from '@/server/cli/program';
import { packagePath } from '@/server/package-path';

type Schema = z.core.JSONSchema._JSONSchema;

/** Each place in a value, with its types, choices and default. */
function placesIn(at: string, schema: Schema | Schema[] | undefined): string[] {
  if (Array.isArray(schema)) return schema.flatMap((each) => placesIn(at, each));
  // A document inside a request is promised once, by itself.
  if (typeof schema !== 'object' || at.endsWith('.document')) return schema ? [at] : [];
  const choices = schema.enum ?? (schema.const === undefined ? undefined : [schema.const]);
  return [
    ...(choices?.map((choice) => `${at} = ${JSON.stringify(choice)}`) ??
      [schema.type ?? []].flat().map((type) => `${at}: ${type}`)),
    ...(schema.default === undefined ? [] : [`${at} defaults to ${JSON.stringify(schema.default)}`]),
    ...Object.entries(schema.properties ?? {}).flatMap(([name, inner]) => placesIn(`${at}.${name}`, inner)),
    ...placesIn(`${at}.*`, schema.additionalProperties),
    ...placesIn(`${at}[]`, schema.items ?? schema.prefixItems),
    ...placesIn(at, schema.anyOf ?? schema.oneOf),
  ];
}

const jsonSchema = (schema: z.ZodType) => z.toJSONSchema(schema, { io: 'input', unrepresentable: 'any' });
const placesOf = (at: string, schema: z.ZodType) => placesIn(at, jsonSchema(schema));

/** A reader also relies on a field's being there, and on its having no other type. */
function certaintiesIn(at: string, schema: Schema | Schema[] | undefined): string[] {
  if (typeof schema !== 'object' || Array.isArray(schema) || at.endsWith('.document')) return [];
  const types = (schema.anyOf ?? schema.oneOf ?? [schema]).flatMap((each) => each.type ?? 'anything');
  return [
    `${at} is only ${[...new Set(types)].sort().join(' or ')}`,
    ...(schema.required ?? []).map((name) => `${at}.${name} is always there`),
    ...Object.entries(schema.properties ?? {}).flatMap(([name, inner]) => certaintiesIn(`${at}.${name}`, inner)),
    ...certaintiesIn(`${at}.*`, schema.additionalProperties),
    ...certaintiesIn(`${at}[]`, schema.items),
  ];
}

const answerOf = (at: string, schema: z.ZodType) => [...placesOf(at, schema), ...certaintiesIn(at, jsonSchema(schema))];

export const nodeLines = () =>
  NODE_DECLARATIONS.flatMap(({ type, inputs, outputs, settings }) => [
    ...inputs.map(({ name, holds }) => `node ${type} takes ${name}: ${holds}`),
    ...outputs.map((name) => `node ${type} gives ${name}`),
    ...placesOf(`node ${type} `, settings),
  ]);

const routeLines = () =>
  ENDPOINTS.flatMap(({ method, path, parameters, body, result }) => [
    ...placesOf(`${method} /api/v1${path} parameters`, parameters),
    ...(body ? placesOf(`${method} /api/v1${path} body`, body) : []),
    ...(result === 'events'
      ? answerOf(`${method} /api/v1${path} event`, eventReport)
      : answerOf(`${method} /api/v1${path} result`, result)),
  ]);

const commandLines = () =>
  program.commands.flatMap((command) => {
    const at = `millrace ${command.name()}`;
    return [
      [at, ...command.registeredArguments.map((argument) => argument.name().toUpperCase())].join(' '),
      ...command.options.flatMap(({ long, required, argChoices = [required ? 'VALUE' : ''] }) =>
        argChoices.map((value) => `${at} ${long} ${value}`.trim()),
      ),
    ];
  });

function textUnder(folder: string, wanted: RegExp): string {
  const names = readdirSync(packagePath(folder), { recursive: true, encoding: 'utf8' });
  return names
    .filter((name) => wanted.test(name))
    .map((name) => readFileSync(packagePath(folder, name), 'utf8'))
    .join('\n');
}

/** Variables and metrics that the server's code has and the docs name. */
function documentedNames(): string[] {
  const namesIn = (text: string): string[] => text.match(/\bMILLRACE_[A-Z_]+|\bmillrace_[a-z_]+/g) ?? [];
  const documented = namesIn(textUnder('docs', /\.md$/));
  // A variable that is only checked has no effect.
  return namesIn(textUnder('server', /(?<!\.test|^environment)\.ts$/)).filter((name) => documented.includes(name));
}

export function interfaceLines(): string[] {
  const lines = [
    ...placesOf('document ', documentSchema),
    ...nodeLines(),
    ...CONNECTION_DECLARATIONS.flatMap(({ kind, config }) => placesOf(`connection ${kind} `, config)),
    ...placesOf('engine ', sparkEngine),
    ...routeLines(),
    ...['health', 'metrics']
      .filter((name) => existsSync(packagePath('app', 'api', name, 'route.ts')))
      .map((name) => `GET /api/${name}`),
    ...commandLines(),
    ...answerOf('millrace run --json result', resultReport),
    ...answerOf('millrace position --json result', positionsReport),
    ...answerOf('webhook body', webhookReport),
    ...documentedNames(),
    `The runs and positions of /data/daily.json are kept under ${fileScope('/data/daily.json')}`,
  ];
  return [...new Set(lines)].sort();
}
