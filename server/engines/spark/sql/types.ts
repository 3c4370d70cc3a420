// Which of Spark's types holds each of DuckDB's. Every translated expression has exactly that type.
import { formatType, type DataType } from '@/lib/types/data-type';
import type { BoundType } from './bound-plan';
import { sparkName } from './spelling';
import { refuse } from './untranslatable';

export const ZONED = 'TIMESTAMP WITH TIME ZONE';

const SPARK_TYPES: Record<string, string> = {
  NULL: 'INT',
  BOOLEAN: 'BOOLEAN',
  TINYINT: 'TINYINT',
  SMALLINT: 'SMALLINT',
  INTEGER: 'INT',
  BIGINT: 'BIGINT',
  HUGEINT: 'DECIMAL(38,0)',
  UTINYINT: 'SMALLINT',
  USMALLINT: 'INT',
  UINTEGER: 'BIGINT',
  UBIGINT: 'DECIMAL(20,0)',
  UHUGEINT: 'DECIMAL(38,0)',
  FLOAT: 'FLOAT',
  DOUBLE: 'DOUBLE',
  VARCHAR: 'STRING',
  JSON: 'STRING',
  BLOB: 'BINARY',
  DATE: 'DATE',
  TIMESTAMP: 'TIMESTAMP_NTZ',
  TIMESTAMP_S: 'TIMESTAMP_NTZ',
  TIMESTAMP_MS: 'TIMESTAMP_NTZ',
  [ZONED]: 'TIMESTAMP',
};

/** Of the types that travel as text, these sort as their text does. */
const ORDERED_AS_TEXT = ['UUID', 'TIME', 'TIME_NS', 'TIMESTAMP_NS'];

export const scalar = (name: string): DataType => ({ kind: 'scalar', name });

/** Spark has no such type, so a value travels as the text that DuckDB prints for it. */
export function travelsAsText(type: DataType): boolean {
  return type.kind === 'enum' || (type.kind === 'scalar' && !Object.hasOwn(SPARK_TYPES, type.name));
}

/** Fields that have no name go by position. */
export const fieldName = (name: string, index: number) => name || String(index + 1);

export function sparkType(type: DataType): string {
  switch (type.kind) {
    case 'scalar':
      return SPARK_TYPES[type.name] ?? 'STRING';
    case 'enum':
      return 'STRING';
    case 'decimal':
      return formatType(type);
    case 'list':
      return `ARRAY<${sparkType(type.item)}>`;
    case 'map':
      return `MAP<${sparkType(type.key)}, ${sparkType(type.value)}>`;
    case 'struct':
      return `STRUCT<${type.fields.map(({ name, type }, at) => `${sparkName(fieldName(name, at))}: ${sparkType(type)}`).join(', ')}>`;
    case 'union':
      return refuse('a UNION value');
  }
}

/** Throws unless Spark takes the same values of the type for equal, or with `ordered`, also sorts them alike. */
export function checkComparable(type: DataType, ordered: boolean): void {
  const name = formatType(type);
  const doing = `${ordered ? 'sorting or comparing' : 'matching'} ${name} values`;
  // Spark sorts a NULL inside a list or struct first, and DuckDB last.
  if (type.kind === 'list' && !ordered) checkComparable(type.item, false);
  else if (type.kind === 'struct' && !ordered) for (const field of type.fields) checkComparable(field.type, false);
  else if (type.kind === 'enum' ? ordered : type.kind !== 'scalar' && type.kind !== 'decimal') refuse(doing);
  else if (type.kind === 'scalar' && travelsAsText(type) && !ORDERED_AS_TEXT.includes(name)) refuse(doing);
}

const RENAMED: Record<string, string> = { TIMESTAMP_SEC: 'TIMESTAMP_S', TIME_TZ: 'TIME WITH TIME ZONE' };

export function dataTypeOf({ id, type_info: info }: BoundType): DataType {
  const item = info?.child_type && dataTypeOf(info.child_type);
  if (id === 'DECIMAL') return { kind: 'decimal', precision: info?.width ?? 0, scale: info?.scale ?? 0 };
  if (id === 'ENUM') return { kind: 'enum', labels: info?.values ?? [] };
  if (id === 'MAP' && item?.kind === 'struct' && item.fields[0] && item.fields[1])
    return { kind: 'map', key: item.fields[0].type, value: item.fields[1].type };
  if (item) return { kind: 'list', item };
  if (!info?.child_types) return scalar(info?.alias || (RENAMED[id] ?? id));
  const fields = info.child_types.map(({ first, second }) => ({ name: first, type: dataTypeOf(second) }));
  return { kind: id === 'UNION' ? 'union' : 'struct', fields };
}
