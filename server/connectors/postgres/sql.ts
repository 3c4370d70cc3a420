// Quoting for PostgreSQL. Every name and value that Millrace sends to it goes through here.
import { MillraceError } from '@/lib/errors';
import type { ParameterValue } from '@/lib/pipeline/parameters';
import type { NativeSyntax } from '@/server/connectors/native-sql';

export type TableName = { schema: string; name: string };

const MAX_NAME_BYTES = 63;

function withoutNul(text: string): string {
  if (text.includes('\0')) throw new MillraceError('PostgreSQL takes no NUL character in a name or a text.');
  return text;
}

export const identifier = (name: string) => `"${withoutNul(name).replaceAll('"', '""')}"`;

/** Means the same whatever standard_conforming_strings is. */
export function literal(text: string): string {
  const quoted = `'${withoutNul(text).replaceAll("'", "''")}'`;
  return text.includes('\\') ? `E${quoted.replaceAll('\\', '\\\\')}` : quoted;
}

export const tableSql = ({ schema, name }: TableName) => `${identifier(schema)}.${identifier(name)}`;

/** The server would cut a longer one short, and only mention it. */
export function checkNameLength(name: string, field?: string): void {
  if (Buffer.byteLength(name) > MAX_NAME_BYTES)
    throw new MillraceError(`"${name}" is longer than PostgreSQL's ${MAX_NAME_BYTES} bytes for a name. Shorten it.`, {
      field,
    });
}

export function formatNameParts(parts: string[]): string {
  return parts.map((part) => (/^[a-z_][a-z\d_]*$/.test(part) ? part : identifier(part))).join('.');
}

export const formatTableName = ({ schema, name }: TableName) => formatNameParts([schema, name]);

/** A part of a name as SQL would take it, in lower case unless it is quoted, and as it was typed. */
export type NamePart = { folded: string; typed: string };

export function parseTableName(text: string): { schema?: NamePart; name: NamePart } {
  const [, first, second] = /^\s*("(?:[^"]|"")+"|[^".]+?)\s*(?:\.\s*("(?:[^"]|"")+"|[^".]+?)\s*)?$/.exec(text) ?? [];
  if (!first)
    throw new MillraceError(`"${text}" is not a table's name. Write it like orders, sales.orders or "Odd.name".`, {
      field: 'table',
    });
  return second ? { schema: namePart(first), name: namePart(second) } : { name: namePart(first) };
}

function namePart(text: string): NamePart {
  const quoted = text.startsWith('"');
  const typed = quoted ? text.slice(1, -1).replaceAll('""', '"') : text;
  checkNameLength(typed, 'table');
  return { typed, folded: quoted ? typed : typed.replace(/[A-Z]/g, (letter) => letter.toLowerCase()) };
}

/** Statements that give settings these values until the transaction ends. One with no value stays as it is. */
export function setLocal(settings: Record<string, string | number | undefined>): string[] {
  return Object.entries(settings).flatMap(([name, value]) =>
    value === undefined ? [] : [`SET LOCAL ${name} = ${literal(String(value))}`],
  );
}

export const milliseconds = (seconds: number | undefined) =>
  seconds === undefined ? undefined : Math.ceil(seconds * 1000);

function parameterLiteral({ type, text }: ParameterValue): string {
  if (type === 'boolean') return text;
  if (type === 'integer' || type === 'number') return `(${text})`;
  // Text stays untyped, so that it can be compared with a uuid or an enum.
  return type === 'text' ? `(${literal(text)})` : `(${literal(text)}::${type === 'date' ? 'date' : 'timestamptz'})`;
}

export const SYNTAX: NativeSyntax = {
  quoted: /(?<![\w$])[eE]'(?:[^'\\]|\\.|'')*'|'(?:[^']|'')*'|"(?:[^"]|"")*"|(?<![\w$])(\$(?:[A-Za-z_]\w*)?\$).*?\1/,
  lineComment: /--/,
  nestedComments: true,
  literal: parameterLiteral,
};
