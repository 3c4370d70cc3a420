import { quoteName, quoteText } from '@/lib/sql-text';

export type Field = { name: string; type: DataType };

/** A DuckDB type as a tree. A scalar's name is as DESCRIBE prints it: `TIMESTAMP WITH TIME ZONE`, `JSON`. */
export type DataType =
  | { kind: 'scalar'; name: string }
  | { kind: 'decimal'; precision: number; scale: number }
  | { kind: 'enum'; labels: string[] }
  | { kind: 'list'; item: DataType; size?: number }
  | { kind: 'map'; key: DataType; value: DataType }
  | { kind: 'struct' | 'union'; fields: Field[] };

const TOKEN = /"(?:[^"]|"")*"|'(?:[^']|'')*'|\[\d*\]|[(),]|(?:TIME|TIMESTAMP) WITH TIME ZONE|[^\s(),[]+/g;

/** Parses a type as DESCRIBE prints it. Fields of an unnamed struct get the empty name. */
export function parseType(text: string): DataType {
  const tokens = text.match(TOKEN) ?? [];
  let at = 0;
  const next = () => tokens[at++] ?? '';
  const unquote = (token: string, quote: string) =>
    token.startsWith(quote) ? token.slice(1, -1).replaceAll(quote + quote, quote) : token;

  function list<T>(item: () => T): T[] {
    const items: T[] = [];
    while (at < tokens.length && next() !== ')') items.push(item());
    return items;
  }
  function field(): Field {
    const named = !/^[(),[]/.test(tokens[at + 1] ?? ')');
    return { name: named ? unquote(next(), '"') : '', type: type() };
  }
  function base(): DataType {
    const name = unquote(next(), '"');
    if (tokens[at] !== '(') return { kind: 'scalar', name };
    if (name === 'ENUM') return { kind: 'enum', labels: list(() => unquote(next(), "'")) };
    if (name === 'STRUCT' || name === 'UNION')
      return { kind: name === 'STRUCT' ? 'struct' : 'union', fields: list(field) };
    if (name === 'MAP') {
      const [key, value] = list(type);
      if (key && value) return { kind: 'map', key, value };
      throw new Error(`Not a type: ${text}`);
    }
    const parameters = list(next);
    return name === 'DECIMAL'
      ? { kind: 'decimal', precision: Number(parameters[0]), scale: Number(parameters[1] ?? 0) }
      : { kind: 'scalar', name: `${name}(${parameters.join(', ')})` };
  }
  function type(): DataType {
    let parsed = base();
    while (tokens[at]?.startsWith('[')) {
      const size = next().slice(1, -1);
      parsed = { kind: 'list', item: parsed, ...(size && { size: Number(size) }) };
    }
    return parsed;
  }
  return type();
}

/** The type as SQL. Unnamed fields, which SQL cannot spell, are named by position from 1. */
export function formatType(type: DataType): string {
  switch (type.kind) {
    case 'scalar':
      return type.name === 'NULL' ? 'INTEGER' : type.name;
    case 'decimal':
      return `DECIMAL(${type.precision},${type.scale})`;
    case 'enum':
      return `ENUM(${type.labels.map(quoteText).join(', ')})`;
    case 'list':
      return `${formatType(type.item)}[${type.size ?? ''}]`;
    case 'map':
      return `MAP(${formatType(type.key)}, ${formatType(type.value)})`;
    case 'struct':
    case 'union': {
      const fields = type.fields.map(
        ({ name, type }, index) => `${quoteName(name || String(index + 1))} ${formatType(type)}`,
      );
      return `${type.kind.toUpperCase()}(${fields.join(', ')})`;
    }
  }
}

/** Replaces every type that holds no other, at any depth. */
export function mapLeaves(type: DataType, change: (leaf: DataType) => DataType): DataType {
  switch (type.kind) {
    case 'list':
      return { ...type, item: mapLeaves(type.item, change) };
    case 'map':
      return { ...type, key: mapLeaves(type.key, change), value: mapLeaves(type.value, change) };
    case 'struct':
    case 'union':
      return { ...type, fields: type.fields.map((field) => ({ ...field, type: mapLeaves(field.type, change) })) };
    default:
      return change(type);
  }
}
