import { z } from 'zod';
import type { InputPort, NodeDeclaration } from '@/lib/nodes/declaration';
import { NODE_DECLARATIONS } from '@/lib/nodes/registry';
import { documentSchema, nodeSchema } from '@/lib/pipeline/document';

const REFERENCES = { one: z.string(), list: z.array(z.string()), named: z.record(z.string(), z.string()) };
/** What only the app's forms read. */
const FOR_FORMS = ['widget', 'port', 'placeholder', 'labels', 'section', 'shownWhen', 'template'];

/** A query may read no table. */
const referenceOf = ({ holds }: InputPort) => (holds === 'named' ? REFERENCES.named.optional() : REFERENCES[holds]);

function schemaOf({ type, label, description, inputs, settings }: NodeDeclaration) {
  const ports = Object.fromEntries(inputs.map((port) => [port.name, referenceOf(port)]));
  return z
    .strictObject({ ...nodeSchema.shape, type: z.literal(type), ...ports, ...settings.shape })
    .meta({ title: label, description });
}

/** For editors and other programs. Rules that span settings, or nodes, are checked only by Millrace itself. */
export function pipelineJsonSchema() {
  const nodes = z.record(z.string().min(1), z.union(NODE_DECLARATIONS.map(schemaOf)));
  return z.toJSONSchema(documentSchema.extend({ nodes }).meta({ title: 'Millrace pipeline' }), {
    io: 'input',
    override: ({ jsonSchema }) => FOR_FORMS.forEach((key) => Reflect.deleteProperty(jsonSchema, key)),
  });
}
