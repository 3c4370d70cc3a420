// Names, paths and values as YQL. All that Millrace puts into a query goes through here.
import { MillraceError } from '@/lib/errors';
import { parameterNamed, type ParameterValue, type ParameterValues } from '@/lib/pipeline/parameters';
import { maskSql, type NativeSyntax } from '@/server/connectors/native-sql';
import { formatInstant, parseInstant } from '@/server/connectors/time-conversions';
import { columnType, DAY, decimal, MAX_PRECISION, SECOND, type YdbType } from './types';

export const MAX_NAME_LENGTH = 255;
const MAX_DEPTH = 32;
/** The documented limit on a query's text is 10 KB. */
const MAX_LITERAL_LENGTH = 1000;

function quoted(text: string, quote: string): string {
  const escape = (character: string) =>
    character >= ' ' && character !== '\x7f'
      ? character.replace(quote === '`' ? /[`\\]/ : /["\\]/, '\\$&')
      : `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`;
  return quote + [...text].map(escape).join('') + quote;
}

export const identifier = (name: string) => quoted(name, '`');
export const identifiers = (names: string[]) => names.map(identifier).join(', ');

/** The whole path of a table that is named from the database's root, or in full. */
export function tablePath(database: string, table: string): string {
  const parts = (table.startsWith(`${database}/`) ? table.slice(database.length) : table).split('/').filter(Boolean);
  if (parts.length === 0 || parts.some((part) => /^\.\.?$/.test(part)))
    throw new MillraceError(`"${table}" is no table's path. Write it like sales/orders.`, { field: 'table' });
  return [database, ...parts].join('/');
}

/** Throws unless YDB lets a table be created there. */
export function checkNewPath(database: string, path: string): void {
  const parts = path.slice(database.length + 1).split('/');
  const bad = parts.find((part) => !/^[\w-][\w.-]*$/.test(part) || part.length > MAX_NAME_LENGTH);
  const refuse = (message: string) => new MillraceError(message, { field: 'table' });
  if (bad !== undefined)
    throw refuse(
      `YDB does not allow "${bad}" in a path. Use up to ${MAX_NAME_LENGTH} Latin letters, digits, _, - and dots, with no dot first.`,
    );
  if (path.split('/').length - 1 > MAX_DEPTH) throw refuse(`YDB allows a path only ${MAX_DEPTH} levels.`);
}

function timeLiteral({ name, unit = 1n, range }: YdbType, text: string): string | undefined {
  const nanos = parseInstant(text);
  // YDB has no year 0, and so numbers earlier years differently.
  if (nanos === undefined || !range || text.startsWith('0000') || nanos % (unit * 1000n) !== 0n) return undefined;
  if (nanos < range.min * unit * 1000n || nanos > range.max * unit * 1000n) return undefined;
  const [day, clock = '', fraction = ''] = formatInstant(nanos).split(/[ .]/);
  if (unit === DAY) return `${name}("${day}")`;
  return `${name}("${day}T${clock}${unit === SECOND ? '' : `.${fraction.padEnd(6, '0')}`}Z")`;
}

/** A value, as DuckDB prints it, in exactly that type; undefined when the type cannot hold it or has no literal here. */
export function literal(type: YdbType, text: string): string | undefined {
  const { name, range, digits } = type;
  if (type.unit) return timeLiteral(type, text);
  if (digits) {
    const [, whole, fraction = ''] = /^-?0*(\d*)(?:\.(\d*?)0*)?$/.exec(text) ?? [];
    const fits =
      whole !== undefined && whole.length <= digits.precision - digits.scale && fraction.length <= digits.scale;
    const plain = `${text.startsWith('-') ? '-' : ''}${whole || 0}${fraction && `.${fraction}`}`;
    return fits ? `Decimal("${plain}", ${digits.precision}, ${digits.scale})` : undefined;
  }
  if (range && type.duck !== 'INTERVAL')
    return /^-?\d+$/.test(text) && BigInt(text) >= range.min && BigInt(text) <= range.max
      ? `${name}("${text}")`
      : undefined;
  if (name === 'Bool') return text === 'true' || text === 'false' ? text : undefined;
  return ['Utf8', 'String', 'Uuid'].includes(name) && text.length <= MAX_LITERAL_LENGTH
    ? `${name}(${quoted(text, '"')})`
    : undefined;
}

function parameterLiteral({ type, text }: ParameterValue): string {
  if (type === 'text') return `Utf8(${quoted(text, '"')})`;
  const scale = Math.min(text.split('.')[1]?.length ?? 0, MAX_PRECISION);
  const candidates = {
    integer: [...['Int64', 'Uint64'].map(columnType), decimal(MAX_PRECISION, 0)],
    number: [decimal(22, 9), decimal(MAX_PRECISION, scale)],
    boolean: [columnType('Bool')],
    date: ['Date', 'Date32'].map(columnType),
    timestamp: ['Timestamp', 'Timestamp64'].map(columnType),
  }[type];
  const spelled = candidates.map((each) => literal(each, text)).find(Boolean);
  if (!spelled) throw new MillraceError(`YDB has no type that holds the parameter value ${text}.`, { kind: 'invalid' });
  return spelled;
}

export const SYNTAX: NativeSyntax = {
  quoted: /'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|`(?:[^`\\]|\\.)*`|@@(?:@@@@|[^@]|@(?!@))*@@/,
  lineComment: /--/,
  nestedComments: false,
  literal: parameterLiteral,
};

/** Fills the pipeline's `$name`s. YQL has such names of its own, for named expressions and lambdas, which stay. */
export function fillYql(yql: string, values: ParameterValues): string {
  const masked = maskSql(yql, SYNTAX);
  const binders = masked.match(
    /(?<=^|;)\s*(\$\w+\s*,\s*)*\$\w+\s*=|\([^()]*\)\s*->|\b(DEFINE\s+\w+\s*\$[^)]*|FOR\s*\$\w+)/gi,
  );
  const own = new Set(binders?.join(' ').match(/\$\w+/g));
  return yql.replace(/(?<![\w$])\$([A-Za-z_]\w*)/g, (whole, name: string, at: number) =>
    masked[at] === '$' && !own.has(whole) ? parameterLiteral(parameterNamed(name, values)) : whole,
  );
}

/** Each statement, with what `maskSql` makes of it. Semicolons inside brackets part nothing. */
export function statementsOf(yql: string): { text: string; masked: string }[] {
  const masked = maskSql(yql, SYNTAX);
  const statements = [];
  let [start, depth] = [0, 0];
  for (const { 0: mark, index } of `${masked};`.matchAll(/[(){};]/g)) {
    if (mark !== ';') depth += '({'.includes(mark) ? 1 : -1;
    else if (depth <= 0 || index === masked.length) {
      const code = masked.slice(start, index).trimEnd();
      if (code) statements.push({ text: yql.slice(start, start + code.length), masked: code.trim() });
      start = index + 1;
    }
  }
  return statements;
}

/** True unless every statement surely only reads. */
export function changesData(yql: string): boolean {
  return !statementsOf(yql).every(({ masked }) => /^(\(*\s*SELECT\b|PRAGMA\b|DECLARE\b|\$\w+\s*=)/i.test(masked));
}
