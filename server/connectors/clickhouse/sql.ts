// Quoting and taking apart ClickHouse SQL. Every name and value that Millrace puts into it goes through here.
import { MillraceError } from '@/lib/errors';
import type { NamedSettings } from '@/lib/nodes/clickhouse-fields';
import type { ParameterValue } from '@/lib/pipeline/parameters';
import { maskSql, type NativeSyntax } from '@/server/connectors/native-sql';
import { formatInstant, parseInstant } from '@/server/connectors/instants';

export type TableName = { database: string; name: string };

const ESCAPES: Record<string, string> = { 0: '\0', b: '\b', f: '\f', n: '\n', r: '\r', t: '\t' };

function quote(text: string, mark: string): string {
  return mark + text.replaceAll('\\', '\\\\').replaceAll(mark, `\\${mark}`).replaceAll('\0', '\\0') + mark;
}

export const literal = (text: string) => quote(text, "'");
export const identifier = (name: string) => quote(name, '`');
export const tableSql = ({ database, name }: TableName) => `${identifier(database)}.${identifier(name)}`;

/** Undoes the escapes of a string or of tab-separated text. */
export const unescape = (text: string) => text.replace(/\\(.)/gs, (_, letter: string) => ESCAPES[letter] ?? letter);

/** The text of a string or name, quoted or not. */
export function unquote(token: string): string {
  const mark = token.charAt(0);
  if (!/['"`]/.test(mark)) return token;
  const escape = new RegExp(`\\\\.|${mark}${mark}`, 'gs');
  return token.slice(1, -1).replace(escape, (pair) => (pair.startsWith(mark) ? mark : unescape(pair)));
}

const quotedBy = (mark: string) => `${mark}(?:[^${mark}\\\\]|\\\\.|${mark}${mark})*${mark}`;
/** Matches one name, quoted or not. */
export const NAME = `(?:${quotedBy('`')}|${quotedBy('"')}|\\w+)`;

/** A `table` setting: `name` or `database.name`. A part that holds a dot must be quoted. */
export function parseTableName(text: string, database: string): TableName {
  const part = `(${quotedBy('`')}|${quotedBy('"')}|[^.]+)`;
  const [, first, second] = new RegExp(`^${part}(?:\\.${part})?$`, 's').exec(text) ?? [];
  if (first === undefined) {
    const advice = 'Write table or database.table, with backticks around a part that holds a dot.';
    throw new MillraceError(`"${text}" is not the name of a table. ${advice}`, { kind: 'invalid', field: 'table' });
  }
  const plain = (name: string) => (new RegExp(`^${NAME}$`, 's').test(name) ? unquote(name) : name);
  return second === undefined ? { database, name: plain(first) } : { database: plain(first), name: plain(second) };
}

export const formatNameParts = (parts: string[]) =>
  parts.map((part) => (/^\w+$/.test(part) ? part : identifier(part))).join('.');

/** As messages and the `table` setting spell it. */
export const formatTableName = ({ database, name }: TableName) => formatNameParts([database, name]);

export function settingsClause(settings: NamedSettings): string {
  const pairs = Object.entries(settings).map(
    ([name, value]) => `${name} = ${typeof value === 'string' ? literal(value) : Number(value)}`,
  );
  return pairs.length > 0 ? ` SETTINGS ${pairs.join(', ')}` : '';
}

/** Past 64 bits a bare number would be read as a float. */
export function integerLiteral(digits: string): string {
  const value = BigInt(digits);
  if (value >= -(2n ** 63n) && value < 2n ** 64n) return value < 0n ? `(${value})` : String(value);
  return `to${value < 2n ** 127n ? 'Int128' : 'UInt128'}('${value}')`;
}

function parameterLiteral({ type, text }: ParameterValue): string {
  if (type === 'text') return literal(text);
  if (type === 'boolean') return text;
  if (type === 'integer' || type === 'number') {
    const decimals = text.split('.')[1]?.length;
    return decimals ? `toDecimal128(${literal(text)}, ${decimals})` : integerLiteral(text);
  }
  const instant = formatInstant(parseInstant(text) ?? 0n);
  if (instant < '1900' || instant >= '2300')
    throw new MillraceError(`ClickHouse would change the parameter's value ${text}. Keep it within 1900 to 2299.`);
  if (type === 'timestamp') return `CAST('${instant}' AS DateTime64(6, 'UTC'))`;
  return `CAST('${text}' AS ${text >= '1970' && text < '2149' ? 'Date' : 'Date32'})`;
}

export const SYNTAX: NativeSyntax = {
  quoted: new RegExp(`${["'", '"', '`'].map(quotedBy).join('|')}|(?<![\\w$])(\\$\\w*\\$).*?\\1`),
  lineComment: /--|\/\/|#[ !]/,
  nestedComments: true,
  literal: parameterLiteral,
};

/** Cuts SQL at each match of a global pattern that is outside quotes and brackets. */
export function splitOutside(sql: string, separator: RegExp): string[] {
  let depth = 0;
  const outer = maskSql(sql, SYNTAX).replace(/./gs, (letter) => {
    if ('(['.includes(letter)) depth += 1;
    const shown = depth === 0 ? letter : '_';
    if (')]'.includes(letter)) depth -= 1;
    return shown;
  });
  const cuts = [...outer.matchAll(separator)];
  const starts = [0, ...cuts.map((cut) => cut.index + cut[0].length)];
  return starts.map((start, index) => sql.slice(start, cuts[index]?.index).trim()).filter(Boolean);
}

export const splitList = (sql: string) => splitOutside(sql, /,/g);

/** `Name(a, b)` or `Name`, as types and engines are written. */
export function parseCall(sql: string): { name: string; args: string[] } {
  const [, name = sql, args = ''] = /^\s*(\w+)\s*(?:\((.*)\))?\s*$/s.exec(sql) ?? [];
  return { name, args: splitList(args) };
}

/** The names in an expression, less those of functions. */
export function namesIn(expression: string): string[] {
  const tokens = expression.match(new RegExp(`${quotedBy("'")}|${NAME}\\(?`, 'gs')) ?? [];
  return tokens.filter((token) => !token.startsWith("'") && !token.endsWith('(')).map(unquote);
}

/** The expression may give another value each time. */
export const isRandom = (expression: string) => /\b(rand\w*|generate\w+|now\w*|today)\(/i.test(expression);

/** The column's name, if the expression is nothing more. */
export function plainName(expression: string): string | undefined {
  return new RegExp(`^${NAME}$`, 's').test(expression) ? unquote(expression) : undefined;
}

/** The parts of a key, which may be written `a, b`, `(a, b)` or `tuple(a, b)`. */
export function keyParts(key = ''): string[] {
  const inner = /^(?:tuple)?\((.*)\)$/s.exec(key)?.[1];
  const wrapped = inner !== undefined && splitOutside(key, /[^\w]/g).length === 1;
  return splitList(wrapped ? inner : key);
}
