// The docs' tables of settings, made from the declarations that also drive validation and the forms.
import { readdirSync } from 'node:fs';
import { format, resolveConfig } from 'prettier';
import { connectionDeclarationOf } from '@/lib/connections/registry';
import { formFieldsOf, type FormField, type Shape } from '@/lib/edit/form-fields';
import { declarationOf } from '@/lib/nodes/registry';
import { packagePath } from '@/server/package-path';

/** The name is a node type, or `connection` and a kind. */
const TABLE = /(<!-- settings: (connection )?(\S+) -->)[^]*?(<!-- end -->)/g;

const code = (value: unknown) => `\`${typeof value === 'string' ? value : JSON.stringify(value)}\``;
const innerOf = (shape: Shape) => (shape.kind === 'list' ? shape.item : shape);

function valuesOf(shape: Shape): string {
  if (shape.kind === 'list') return `list of ${valuesOf(shape.item)}`;
  if (shape.kind === 'choice') return shape.options.map(code).join(', ');
  return {
    text: 'text',
    boolean: 'true or false',
    number: 'number',
    group: 'objects',
    record: 'text by name',
    json: 'JSON',
  }[shape.kind];
}

function rowsOf(fields: FormField[], prefix = ''): string[][] {
  return fields.flatMap(({ name, title, description, shape, required, fallback, shownWhen = {} }) => {
    const conditions = Object.entries(shownWhen).filter(([, values]) => values.length > 0);
    const meaning = [
      `${title}.`,
      description,
      ...conditions.map(([other, values]) => `With ${code(other)} ${values.map(code).join(' or ')}.`),
    ];
    const isBlank = fallback === undefined || ['""', '[]', '{}'].includes(JSON.stringify(fallback));
    const inner = innerOf(shape);
    return [
      [
        code(prefix + name),
        valuesOf(shape),
        required ? 'required' : isBlank ? '' : code(fallback),
        meaning.filter(Boolean).join(' '),
      ],
      ...(inner.kind === 'group' ? rowsOf(inner.fields, `${prefix}${name}${shape.kind === 'list' ? '[]' : ''}.`) : []),
    ];
  });
}

function tableOf(name: string, isConnection: boolean): string {
  const node = isConnection ? undefined : declarationOf(name);
  const fields = formFieldsOf(node?.settings ?? connectionDeclarationOf(name).config);
  const ports = [
    node?.inputs.length && `Inputs: ${node.inputs.map((input) => code(input.name)).join(', ')}.`,
    node?.outputs.includes('rejects') && 'It has a `rejects` output.',
  ];
  const rows = [['Setting', 'Takes', 'Default', 'Meaning'], ['-', '-', '-', '-'], ...rowsOf(fields)];
  const table = rows.map((row) => `| ${row.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`).join('\n');
  return `${[node?.description, ...ports].filter(Boolean).join(' ')}\n\n${table}`;
}

export function docPages(): string[] {
  const names = readdirSync(packagePath('docs'), { recursive: true, encoding: 'utf8' });
  return names.filter((name) => name.endsWith('.md')).map((name) => packagePath('docs', name));
}

/** The page with each `<!-- settings: NAME -->` ... `<!-- end -->` filled in. */
export async function withSettingsTables(file: string, page: string): Promise<string> {
  const filled = page.replace(
    TABLE,
    (_, start: string, connection: string | undefined, name: string, end: string) =>
      `${start}\n\n${tableOf(name, Boolean(connection))}\n\n${end}`,
  );
  return format(filled, { ...(await resolveConfig(file)), filepath: file });
}
