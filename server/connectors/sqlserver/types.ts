// SQL Server's column types, and the DuckDB types that stand for them.
import type { TimeRange } from '@/server/connectors/time-conversions';

const PLAIN = [
  'bit',
  'tinyint',
  'smallint',
  'int',
  'bigint',
  'real',
  'float',
  'money',
  'smallmoney',
  'date',
  'datetime',
  'smalldatetime',
  'uniqueidentifier',
  'sql_variant',
] as const;
/** Text and bytes that have no length, and go over the wire as nvarchar(max) or varbinary(max). */
const LONG_TEXT = ['text', 'ntext', 'xml', 'json', 'vector'] as const;
const LONG_BYTES = ['image', 'geometry', 'geography', 'hierarchyid'] as const;
const SIZED = { char: 8000, varchar: 8000, nchar: 4000, nvarchar: 4000, binary: 8000, varbinary: 8000 };

/** `length` counts bytes, or UTF-16 units for nchar and nvarchar. It is Infinity for max. */
export type SqlType =
  | { name: (typeof PLAIN | typeof LONG_TEXT | typeof LONG_BYTES)[number] }
  | { name: 'decimal' | 'numeric'; precision: number; scale: number }
  | { name: 'time' | 'datetime2' | 'datetimeoffset'; scale: number }
  | { name: keyof typeof SIZED; length: number };

const among = <Name extends string>(names: readonly Name[], name: string): name is Name => names.includes(name as Name);

export const isText = ({ name }: SqlType) => name.endsWith('char') || among(LONG_TEXT, name);
export const isBytes = ({ name }: SqlType) => name.endsWith('binary') || among(LONG_BYTES, name);
/** Text in a collation's code page. */
export const isNarrow = ({ name }: SqlType) => among(['char', 'varchar', 'text'], name);
export const isCollated = ({ name }: SqlType) => /char$|text$/.test(name);
export const lengthOf = (type: SqlType) => ('length' in type ? type.length : Infinity);

export const INTEGER_BITS = { tinyint: 8, smallint: 16, int: 32, bigint: 64 };
/** The least and greatest value, in ten-thousandths, are those of an integer of this width. */
export const MONEY_BITS = { money: 64, smallmoney: 32 };

export const ALL_YEARS: TimeRange = { first: '0001-01-01', last: '9999-12-31 23:59:59.9999999' };
export const TIME_RANGES = {
  date: ALL_YEARS,
  datetime2: ALL_YEARS,
  datetime: { first: '1753-01-01', last: '9999-12-31 23:59:59.997' },
  smalldatetime: { first: '1900-01-01', last: '2079-06-06 23:59:00' },
};
/** Days before 1970 at which date and datetime start counting. */
export const DAYS_SINCE_0001 = 719_162;
export const DAYS_SINCE_1900 = 25_567;

/** Where a UUID's bytes are on the wire, which has its first three groups reversed. It is its own inverse. */
export const GUID_ORDER = [3, 2, 1, 0, 5, 4, 7, 6, 8, 9, 10, 11, 12, 13, 14, 15];

/** How many bytes a time of day takes on the wire. */
export const timeBytes = (scale: number) => (scale <= 2 ? 3 : scale <= 4 ? 4 : 5);

const SYNONYMS: Record<string, string> = {
  integer: 'int',
  dec: 'decimal',
  'double precision': 'float',
  sysname: 'nvarchar(128)',
};

/** Undefined for what is no type, or has a size that the server would refuse. */
export function parseSqlType(text: string): SqlType | undefined {
  const spelled = text
    .trim()
    .toLowerCase()
    .replace(/^[a-z ]*[a-z](?!\w)/, (name) => SYNONYMS[name] ?? name);
  const [, name = '', size, second] = /^(\w+)\s*(?:\(\s*(\d+|max)\s*(?:,\s*(\d+)\s*)?\))?$/.exec(spelled) ?? [];
  const first = size === undefined ? undefined : size === 'max' ? Infinity : Number(size);
  if (name === 'decimal' || name === 'numeric') {
    const [precision, scale] = [first ?? 18, Number(second ?? 0)];
    return precision >= 1 && precision <= 38 && scale <= precision ? { name, precision, scale } : undefined;
  }
  if (second !== undefined) return undefined;
  if (among(['time', 'datetime2', 'datetimeoffset'], name))
    return (first ?? 7) <= 7 ? { name, scale: first ?? 7 } : undefined;
  if (among(Object.keys(SIZED) as (keyof typeof SIZED)[], name)) {
    const length = first ?? 1;
    return length >= 1 && (length <= SIZED[name] || (size === 'max' && name.includes('var')))
      ? { name, length }
      : undefined;
  }
  if (name === 'float' && first && first <= 53) return { name: first <= 24 ? 'real' : 'float' };
  return first === undefined && among([...PLAIN, ...LONG_TEXT, ...LONG_BYTES], name) ? { name } : undefined;
}

export function typeSql(type: SqlType): string {
  if ('precision' in type) return `${type.name}(${type.precision},${type.scale})`;
  if ('scale' in type) return `${type.name}(${type.scale})`;
  return 'length' in type ? `${type.name}(${type.length === Infinity ? 'max' : type.length})` : type.name;
}

/** The type that carries text or bytes of this type over the wire. Code pages are left to the server that way. */
export function carrierOf(type: SqlType): SqlType {
  if (isBytes(type)) return { name: 'varbinary', length: lengthOf(type) };
  return isText(type)
    ? { name: 'nvarchar', length: lengthOf(type) > SIZED.nvarchar ? Infinity : lengthOf(type) }
    : type;
}

const DUCK_TYPES: Partial<Record<SqlType['name'], string>> = {
  bit: 'BOOLEAN',
  tinyint: 'UTINYINT',
  smallint: 'SMALLINT',
  int: 'INTEGER',
  bigint: 'BIGINT',
  real: 'FLOAT',
  float: 'DOUBLE',
  money: 'DECIMAL(19,4)',
  smallmoney: 'DECIMAL(10,4)',
  date: 'DATE',
  datetime: 'TIMESTAMP',
  smalldatetime: 'TIMESTAMP',
  uniqueidentifier: 'UUID',
};

/** What DuckDB cannot hold, an offset or a time of day to 100 ns, is text. */
export function duckTypeOf(type: SqlType): string {
  if ('precision' in type) return `DECIMAL(${type.precision},${type.scale})`;
  if (type.name === 'datetime2') return type.scale < 7 ? 'TIMESTAMP' : 'TIMESTAMP_NS';
  if (type.name === 'time' && type.scale < 7) return 'TIME';
  return DUCK_TYPES[type.name] ?? (isBytes(type) ? 'BLOB' : 'VARCHAR');
}
