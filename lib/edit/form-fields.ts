// A settings schema as a form sees it.
import { z } from 'zod';
import type { FieldMeta } from '@/lib/field';
import type { Settings } from '@/lib/nodes/declaration';
import { formatByName } from '@/lib/nodes/file-fields';

export type Shape =
  | { kind: 'text' | 'boolean' }
  | { kind: 'number'; integer: boolean }
  | { kind: 'choice'; options: (string | number)[] }
  | { kind: 'list'; item: Shape; min: number }
  | { kind: 'group'; fields: FormField[] }
  | { kind: 'record' }
  /** Anything else, which is edited as JSON. */
  | { kind: 'json' };

export type FormField = FieldMeta & { name: string; shape: Shape; required: boolean; fallback?: unknown };

type JsonSchema = Partial<FieldMeta> & {
  type?: string | string[];
  enum?: (string | number)[];
  anyOf?: JsonSchema[];
  items?: JsonSchema;
  minItems?: number;
  properties?: Record<string, JsonSchema>;
  additionalProperties?: JsonSchema | boolean;
  required?: string[];
  default?: unknown;
};

const known = new WeakMap<z.ZodType, FormField[]>();

export function formFieldsOf(schema: z.ZodType): FormField[] {
  const fields =
    known.get(schema) ?? fieldsOf(z.toJSONSchema(schema, { io: 'input', unrepresentable: 'any' }) as JsonSchema);
  known.set(schema, fields);
  return fields;
}

function fieldsOf({ properties = {}, required = [] }: JsonSchema): FormField[] {
  return Object.entries(properties).map(([name, property]) => ({
    ...property,
    name,
    title: property.title ?? name,
    shape: shapeOf(property),
    required: required.includes(name),
    fallback: property.default,
  }));
}

function shapeOf(schema: JsonSchema): Shape {
  if (schema.enum) return { kind: 'choice', options: schema.enum };
  const choices = schema.anyOf ?? (Array.isArray(schema.type) ? schema.type.map((type) => ({ type })) : undefined);
  if (choices) {
    const shapes = choices.filter(({ type }) => type !== 'null').map(shapeOf);
    // Where text is allowed, what is typed stays text: a JavaScript number would round a long one.
    return (shapes.length === 1 ? shapes[0] : shapes.find(({ kind }) => kind === 'text')) ?? { kind: 'json' };
  }
  switch (schema.type) {
    case 'string':
      return { kind: 'text' };
    case 'boolean':
      return { kind: 'boolean' };
    case 'integer':
    case 'number':
      return { kind: 'number', integer: schema.type === 'integer' };
    case 'array':
      return { kind: 'list', item: shapeOf(schema.items ?? {}), min: schema.minItems ?? 0 };
    case 'object':
      if (schema.properties) return { kind: 'group', fields: fieldsOf(schema) };
      return {
        kind:
          typeof schema.additionalProperties === 'object' && shapeOf(schema.additionalProperties).kind === 'text'
            ? 'record'
            : 'json',
      };
    default:
      return { kind: 'json' };
  }
}

export function isShown({ shownWhen = {} }: FormField, fields: FormField[], settings: Settings): boolean {
  return Object.entries(shownWhen).every(([name, wanted]) => {
    const implied = name === 'format' ? formatByName(String(settings.path)) : undefined;
    const value = settings[name] ?? fields.find((sibling) => sibling.name === name)?.fallback ?? implied;
    return value === undefined || wanted.some((one) => one === value);
  });
}

function isEmpty(value: unknown): boolean {
  return value === undefined || value === '' || (typeof value === 'object' && Object.keys(value ?? {}).length === 0);
}

/** Applies a change. An emptied field is removed, and so is one that the change hides. */
export function withSettings(fields: FormField[], settings: Settings, change: Settings): Settings {
  const merged = { ...settings, ...change };
  const hidden = fields.filter((field) => isShown(field, fields, settings) && !isShown(field, fields, merged));
  return Object.fromEntries(
    Object.entries(merged).filter(
      ([name, value]) =>
        !(Object.hasOwn(change, name) && isEmpty(value)) && !hidden.some((field) => field.name === name),
    ),
  );
}

/** The settings that differ, with their new values. One that was removed is undefined. */
export function changedSettings(before: Settings, after: Settings): Settings {
  const names = Object.keys({ ...before, ...after }).filter((name) => before[name] !== after[name]);
  return Object.fromEntries(names.map((name) => [name, after[name]]));
}

/** The field at a path such as `columns.0.name`. */
export function fieldAt(fields: FormField[], path: string): FormField | undefined {
  const [name, ...rest] = path.split('.').filter((step) => !/^\d+$/.test(step));
  const field = fields.find((candidate) => candidate.name === name);
  const inner = field?.shape.kind === 'list' ? field.shape.item : field?.shape;
  return (rest.length > 0 && inner?.kind === 'group' && fieldAt(inner.fields, rest.join('.'))) || field;
}

export function isWithin(path: string | undefined, parent: string): boolean {
  return path === parent || !!path?.startsWith(`${parent}.`);
}
