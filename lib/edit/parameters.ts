import type { Settings } from '@/lib/nodes/declaration';
import { declarationOf } from '@/lib/nodes/registry';
import { isRecord } from '@/lib/json';
import type { PipelineDocument } from '@/lib/pipeline/document';
import type { Parameter } from '@/lib/pipeline/parameters';
import { formFieldsOf, type FormField } from './form-fields';

/** Sets a parameter, or removes it. */
export function withParameter(
  document: PipelineDocument,
  name: string,
  parameter: Parameter | undefined,
): PipelineDocument {
  const entries = Object.entries({ ...document.parameters, [name]: parameter });
  return {
    ...document,
    parameters: Object.fromEntries(entries.filter((entry): entry is [string, Parameter] => !!entry[1])),
  };
}

const SQL_WIDGETS = ['expression', 'condition', 'measure', 'query', 'native-sql'];
/** Quoted text and comments are matched too, so that what looks like a parameter inside them is passed over. */
const SQL_TOKEN = /'[^']*'|"[^"]*"|--.*|\/\*[^]*?\*\/|\$\w+/g;

/** Renames a parameter, and its uses in SQL, paths and table names. */
export function renameParameter(document: PipelineDocument, from: string, to: string): PipelineDocument {
  if (from === to) return document;
  function inValue(value: unknown, field: FormField | undefined): unknown {
    if (Array.isArray(value)) return value.map((item) => inValue(item, field));
    const shape = field?.shape.kind === 'list' ? field.shape.item : field?.shape;
    if (isRecord(value) && shape?.kind === 'group') return inSettings(value, shape.fields);
    if (typeof value !== 'string') return value;
    if (field?.template) return value.replaceAll(`\${${from}}`, () => `\${${to}}`);
    return SQL_WIDGETS.includes(field?.widget ?? '')
      ? value.replace(SQL_TOKEN, (token) => (token === `$${from}` ? `$${to}` : token))
      : value;
  }
  function inSettings(settings: Settings, fields: FormField[]): Settings {
    return Object.fromEntries(
      Object.entries(settings).map(([name, value]) => [
        name,
        inValue(
          value,
          fields.find((field) => field.name === name),
        ),
      ]),
    );
  }
  const nodes = Object.entries(document.nodes).map(([id, node]) => {
    const schema = declarationOf(node.type)?.settings;
    return [id, schema ? inSettings(node, formFieldsOf(schema)) : node];
  });
  const parameters = Object.entries(document.parameters ?? {}).map(([name, parameter]) => [
    name === from ? to : name,
    parameter,
  ]);
  return { ...document, parameters: Object.fromEntries(parameters), nodes: Object.fromEntries(nodes) };
}
