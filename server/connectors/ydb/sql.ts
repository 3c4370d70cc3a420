// Names, paths and values as YQL. All that Millrace puts into a query goes through here.
import { MillraceError } from '@/lib/errors';
import type { ParameterValue } from '@/lib/pipeline/parameters';
import { formatInstant, parseInstant } from '@/server/connectors/instants';
import { columnType, DAY, decimal, MAX_PRECISION, SECOND, type YdbType } from './types';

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

/** A WHERE clause of those that are given, or nothing. */
export function whereAll(conditions: (string | undefined)[]): string {
  const given = conditions.filter(Boolean);
  return given.length > 0 ? `WHERE ${given.join(' AND ')}` : '';
}

/** The whole path of a table that is named from the database's root, or in full. */
export function tablePath(database: string, table: string): string {
  const parts = (table.startsWith(`${database}/`) ? table.slice(database.length) : table).split('/').filter(Boolean);
  if (parts.length === 0 || parts.some((part) => /^\.\.?$/.test(part)))
    throw new MillraceError(`"${table}" is no table's path. Write it like sales/orders.`, { field: 'table' });
  return [database, ...parts].join('/');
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

export function parameterLiteral({ type, text }: ParameterValue): string {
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
