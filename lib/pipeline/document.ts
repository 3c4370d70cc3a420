import { z } from 'zod';
import { invalid, messageOf } from '@/lib/errors';
import { isRecord } from '@/lib/json';
import { declarationOf } from '@/lib/nodes/registry';
import { parseSettings } from '@/lib/parse-settings';
import { parameterName, parameterSchema } from './parameters';

const FORMAT = 1;

const position = z.tuple([z.number(), z.number()]);

/** A node as written. Its settings may be unfinished: `checkPipeline` judges those. */
export const nodeSchema = z.looseObject({
  type: z.string(),
  /** Shown instead of the id. */
  label: z.string().optional(),
  /** Ids of nodes that must have finished before this one starts. */
  after: z.array(z.string()).optional(),
});

export const documentSchema = z.strictObject({
  /** Tells a text editor where the JSON Schema is. The app does not keep it. */
  $schema: z.string().optional(),
  format: z.literal(FORMAT),
  name: z.string().min(1),
  description: z.string().optional(),
  parameters: z.record(parameterName, parameterSchema).optional(),
  nodes: z.record(z.string().min(1), nodeSchema),
  notes: z.record(z.string(), z.strictObject({ text: z.string(), size: position.optional() })).optional(),
  /** Positions of nodes and notes, by id. */
  layout: z.record(z.string(), position).optional(),
});

export type PipelineDocument = z.output<typeof documentSchema>;
export type DocumentNode = z.output<typeof nodeSchema>;

export function emptyDocument(name: string): PipelineDocument {
  return { format: FORMAT, name, nodes: {} };
}

/** What messages and the canvas call a node. */
export function nodeName(document: PipelineDocument, id: string): string {
  return document.nodes[id]?.label || id;
}

/** Comes before any other check, as what else is wrong with a newer file follows from this. */
export function checkDocumentFormat(json: unknown): void {
  if (!isRecord(json) || typeof json.format !== 'number' || json.format <= FORMAT) return;
  throw invalid(
    `The pipeline file has format ${json.format}, and this Millrace reads up to format ${FORMAT}. Upgrade Millrace.`,
  );
}

/** Reads the text of a pipeline file. */
export function parseDocument(text: string): PipelineDocument {
  let json: unknown;
  try {
    json = JSON.parse(text.replace(/^\uFEFF/, ''));
  } catch (error) {
    throw invalid(`The pipeline file is not valid JSON: ${messageOf(error)}.`);
  }
  if (!isRecord(json)) throw invalid('A pipeline file holds one JSON object, with "format", "name" and "nodes".');
  checkDocumentFormat(json);
  if (isRecord(json.nodes) && Object.hasOwn(json.nodes, '__proto__'))
    throw invalid('A node cannot be called "__proto__".');
  const { settings, problems } = parseSettings(documentSchema, json);
  if (!settings) throw invalid(`The pipeline file is not valid. ${problems.map(({ message }) => message).join(' ')}`);
  return settings;
}

/** The text of a pipeline file. Equal documents give equal text, and a moved node changes one line. */
export function serializeDocument(document: PipelineDocument): string {
  const { format, name, description, parameters, nodes, notes, layout } = document;
  const body = JSON.stringify(
    {
      format,
      name,
      description,
      parameters: sorted(parameters),
      nodes: sorted(nodes, inDeclaredOrder) ?? {},
      notes: sorted(notes),
    },
    null,
    2,
  );
  const positions = Object.entries(sorted(layout) ?? {}).map(
    ([id, [x, y]]) => `    ${JSON.stringify(id)}: [${Math.round(x)}, ${Math.round(y)}]`,
  );
  return positions.length === 0
    ? `${body}\n`
    : `${body.slice(0, -2)},\n  "layout": {\n${positions.join(',\n')}\n  }\n}\n`;
}

function sorted<T>(record: Record<string, T> = {}, each = (value: T) => value): Record<string, T> | undefined {
  const entries = Object.entries(record).sort(([a], [b]) => (a < b ? -1 : 1));
  return entries.length > 0 ? Object.fromEntries(entries.map(([key, value]) => [key, each(value)])) : undefined;
}

function inDeclaredOrder(node: DocumentNode): DocumentNode {
  const declaration = declarationOf(node.type);
  const ports = declaration?.inputs.map((port) => port.name) ?? [];
  const order = [
    'label',
    ...ports,
    'after',
    ...Object.keys(declaration?.settings.shape ?? {}),
    ...Object.keys(node).sort(),
  ];
  return { type: node.type, ...Object.fromEntries(order.map((key) => [key, node[key]])) };
}
