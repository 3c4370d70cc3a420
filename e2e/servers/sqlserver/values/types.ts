import { raise } from '../sql-error';
import { compareText, DEFAULT_COLLATION, foldText, type Collation } from './collations';

/** `size` is a precision or a length, which is Infinity for max. */
export interface Type {
  name: string;
  size: number;
  scale: number;
  collation: Collation;
}

/** 100 ns ticks since the year 1, in UTC, and the minutes that local time is ahead. Only datetimeoffset has any. */
export type Moment = { ticks: bigint; offset: number };
/** An exact number is a bigint that counts units of its type's scale. */
export type Value = null | bigint | number | string | Buffer | Moment;

export type Family = 'exact' | 'float' | 'text' | 'bytes' | 'time' | 'guid';

/** Every type, from the lowest precedence to the highest: its id in sys.types, its family, and its bytes if fixed. */
export const TYPES: Record<string, [id: number, family: Family, bytes?: number]> = {
  binary: [173, 'bytes'],
  varbinary: [165, 'bytes'],
  char: [175, 'text'],
  varchar: [167, 'text'],
  nchar: [239, 'text'],
  nvarchar: [231, 'text'],
  uniqueidentifier: [36, 'guid', 16],
  timestamp: [189, 'bytes', 8],
  image: [34, 'bytes'],
  text: [35, 'text'],
  ntext: [99, 'text'],
  bit: [104, 'exact', 1],
  tinyint: [48, 'exact', 1],
  smallint: [52, 'exact', 2],
  int: [56, 'exact', 4],
  bigint: [127, 'exact', 8],
  smallmoney: [122, 'exact', 4],
  money: [60, 'exact', 8],
  numeric: [108, 'exact'],
  decimal: [106, 'exact'],
  real: [59, 'float', 4],
  float: [62, 'float', 8],
  time: [41, 'time'],
  date: [40, 'time', 3],
  smalldatetime: [58, 'time', 4],
  datetime: [61, 'time', 8],
  datetime2: [42, 'time'],
  datetimeoffset: [43, 'time'],
  xml: [241, 'text'],
};

export const familyOf = ({ name }: Type) => TYPES[name]?.[1] as Family;
export const isDecimal = ({ name }: Type) => name === 'decimal' || name === 'numeric';
export const isNarrow = ({ name }: Type) => ['char', 'varchar', 'text'].includes(name);
export const hasCollation = (type: Type) => familyOf(type) === 'text' && type.name !== 'xml';
export const isLegacy = ({ name }: Type) => ['text', 'ntext', 'image'].includes(name);
export const hasScale = ({ name }: Type) => ['time', 'datetime2', 'datetimeoffset'].includes(name);

const PRECISIONS: Record<string, number> = {
  bit: 1,
  tinyint: 3,
  smallint: 5,
  int: 10,
  bigint: 19,
  smallmoney: 10,
  money: 19,
  timestamp: 8,
};
const SYNONYMS: Record<string, string> = { rowversion: 'timestamp', integer: 'int', dec: 'decimal' };

export function typeNamed(spelled: string, first?: number, second?: number): Type {
  const name = SYNONYMS[spelled.toLowerCase()] ?? spelled.toLowerCase();
  if (name === 'sysname') return typeNamed('nvarchar', 128);
  if (!Object.hasOwn(TYPES, name))
    raise(2715, `Column, parameter, or variable #1: Cannot find data type ${spelled}.`, 2);
  const type = {
    name,
    size: PRECISIONS[name] ?? Infinity,
    scale: name.endsWith('money') ? 4 : 0,
    collation: DEFAULT_COLLATION,
  };
  if (isDecimal(type)) {
    const [size, scale] = [first ?? 18, second ?? 0];
    if (size < 1 || size > 38 || scale > size)
      raise(2750, `Specified column precision ${size} is greater than the maximum precision of 38.`);
    return { ...type, size, scale };
  }
  if (hasScale(type))
    return (first ?? 7) > 7 ? raise(1002, `Specified scale ${first} is invalid.`) : { ...type, scale: first ?? 7 };
  if (/char$|binary$/.test(name)) {
    const size = first ?? 1;
    if (size < 1 || (size > (name.startsWith('n') ? 4000 : 8000) && !(size === Infinity && name.includes('var'))))
      raise(131, `The size (${size}) given to the type '${name}' exceeds the maximum allowed for any data type.`);
    return { ...type, size };
  }
  if (name === 'float' && first !== undefined) return { ...type, name: first <= 24 ? 'real' : name };
  return first === undefined ? type : raise(2716, `Cannot specify a column width on data type ${name}.`);
}

export const INT = typeNamed('int');
export const BIGINT = typeNamed('bigint');
export const SYSNAME = typeNamed('sysname');

export function requireComparable(type: Type): void {
  if (isLegacy(type) || type.name === 'xml') raise(306, `The ${type.name} data type cannot be compared or sorted.`);
}

/** Of two values of the type, neither NULL. */
export function compareValues(a: Value, b: Value, type: Type): number {
  if (familyOf(type) === 'text') return compareText(a as string, b as string, type.collation);
  const [x, y] = [sortKey(a, type), sortKey(b, type)];
  return x < y ? -1 : x > y ? 1 : 0;
}

function sortKey(value: Value, type: Type): bigint | number | string {
  if (Buffer.isBuffer(value)) return value.toString('hex').replace(/(00)+$/, '');
  if (typeof value === 'object') return value?.ticks ?? 0n;
  return familyOf(type) === 'guid' ? String(value).split('-').reverse().join('') : value;
}

/** The same for rows that are equal in a key or a group. */
export function keyOf(values: Value[], types: Type[]): string {
  return JSON.stringify(
    types.map((type, index) => {
      const value = values[index] ?? null;
      if (value === null) return null;
      return familyOf(type) === 'text'
        ? foldText(value as string, type.collation).replace(/ +$/, '')
        : String(sortKey(value, type));
    }),
  );
}
