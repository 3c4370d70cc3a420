// Every name and value that Millrace puts into T-SQL goes through here.
import { MillraceError } from '@/lib/errors';
import type { IsolationLevel } from '@/lib/nodes/sqlserver-fields';
import type { ParameterValue } from '@/lib/pipeline/parameters';
import type { NativeSyntax } from '@/server/connectors/native-sql';
import { formatInstant, parseInstant } from '@/server/connectors/instants';

const MAX_NAME_LENGTH = 128;

export function identifier(name: string): string {
  // The server drops a backslash and the line end after it, in a name as in a string.
  if (name.length > MAX_NAME_LENGTH || name === '' || /\0|\\[\r\n]/.test(name))
    throw new MillraceError(
      `"${name.slice(0, 40)}" cannot be a name in SQL Server, which takes 1 to ${MAX_NAME_LENGTH} plain characters. Rename it.`,
    );
  return `[${name.replaceAll(']', ']]')}]`;
}

export function literal(text: string): string {
  // A backslash before a line end would continue the line, and both would be lost.
  const [first = '', ...rest] = text.split(/(?<=\\)(?=[\r\n])/).map((piece) => `N'${piece.replaceAll("'", "''")}'`);
  return rest.length === 0 ? first : `(${[`CAST(${first} AS nvarchar(max))`, ...rest].join(' + ')})`;
}

export const isolationSql = (level: IsolationLevel) => `SET TRANSACTION ISOLATION LEVEL ${level.replace('_', ' ')}`;

function parameterLiteral({ type, text }: ParameterValue): string {
  switch (type) {
    case 'text':
      return literal(text);
    case 'boolean':
      return `CAST(${text === 'true' ? 1 : 0} AS bit)`;
    case 'date':
      return `CAST('${text}' AS date)`;
    case 'timestamp':
      return `CAST('${formatInstant(parseInstant(text) ?? 0n)}' AS datetime2(6))`;
    default:
      return `(${text})`;
  }
}

export const SYNTAX: NativeSyntax = {
  quoted: /'(?:[^']|'')*'|"(?:[^"]|"")*"|\[(?:[^\]]|\]\])*\]/,
  lineComment: /--/,
  nestedComments: true,
  literal: parameterLiteral,
};

export type TableName = { database?: string; schema?: string; name: string };

/** `name`, `schema.name` or `database.schema.name`. Brackets or double quotes protect a part. */
export function parseTableName(text: string): TableName {
  const part = /\s*(?:\[((?:[^\]]|\]\])+)\]\s*|"((?:[^"]|"")+)"\s*|([^.["]*))(\.|$)/y;
  const parts: (string | undefined)[] = [];
  for (let match = part.exec(text); match; match = part.exec(text)) {
    parts.unshift(
      match[1]?.replaceAll(']]', ']') ?? match[2]?.replaceAll('""', '"') ?? (match[3]?.trim() || undefined),
    );
    const [name, schema, database] = parts;
    if (match[4]) continue;
    if (name && parts.length <= 3) return { database, schema, name };
    break;
  }
  throw new MillraceError(
    `"${text}" is no table name. Write it like schema.table, with brackets around a part that has a dot or bracket in it.`,
    { field: 'table' },
  );
}

/** Without its database, which the connection selects. */
export function tableSql({ schema, name }: TableName): string {
  return schema === undefined ? identifier(name) : `${identifier(schema)}.${identifier(name)}`;
}

/** As a `table` setting, and for messages. */
export function formatNameParts(parts: (string | undefined)[]): string {
  return parts.flatMap((part) => (part === undefined ? [] : /^\w+$/.test(part) ? part : identifier(part))).join('.');
}
