import { quoteName, quoteText } from '@/lib/sql-text';
import type { Column } from '@/lib/types/column';
import { formatType, mapLeaves, parseType, type DataType } from '@/lib/types/data-type';
import { fieldOf } from '@/server/connectors/any-leaf';
import { KEEP_SIGNED_ZERO } from '@/server/connectors/cut-chunks';
import type { Duck, QueryOptions } from '@/server/duckdb/duck';
import { readParquet } from '@/server/duckdb/read-parquet';

/** DuckDB's Parquet writer rounds these, or drops a part of them. As text they come back whole. */
const AS_TEXT = ['HUGEINT', 'UHUGEINT', 'BIGNUM', 'BIT', 'INTERVAL', 'TIME WITH TIME ZONE'];

/** Rows that a run has worked out and keeps in a file of its own. Spark leaves a file for each task. */
export type StoredRows = { file: string; moreFiles?: string[]; columns: Column[]; rows: number };

function storedLeaf(leaf: DataType): DataType {
  if (leaf.kind !== 'scalar') return leaf;
  // The writer's own conversion to microseconds fails on infinity.
  if (leaf.name === 'TIMESTAMP_S') return { kind: 'scalar', name: 'TIMESTAMP' };
  return AS_TEXT.includes(leaf.name) ? { kind: 'scalar', name: 'VARCHAR' } : leaf;
}

const storedType = (type: DataType) => formatType(mapLeaves(type, storedLeaf));

export async function storeRows(
  duck: Duck,
  select: string,
  columns: Column[],
  file: string,
  options: QueryOptions,
): Promise<StoredRows> {
  const items = columns.map(
    ({ name, type }, index) => `CAST(result.${quoteName(name)} AS ${storedType(parseType(type))}) AS c${index}`,
  );
  const hasFloats = columns.some(({ type }) => /FLOAT|DOUBLE/.test(type));
  const sql = `COPY (SELECT ${items.join(', ')} FROM (${select}) AS result) TO ${quoteText(file)}
    (FORMAT parquet, COMPRESSION lz4${hasFloats ? `, ${KEEP_SIGNED_ZERO}` : ''})`;
  return { file, columns: columns.map(({ name, type }) => ({ name, type })), rows: await duck.run(sql, options) };
}

export function storedSelect({ file, moreFiles = [], columns }: StoredRows): string {
  const items = columns.map(({ name, type }, index) => {
    const parsed = parseType(type);
    return `CAST(${castable(`stored.c${index}`, parsed)} AS ${formatType(parsed)}) AS ${quoteName(name)}`;
  });
  return `SELECT ${items.join(', ')} FROM ${readParquet([file, ...moreFiles])} AS stored`;
}

/** DuckDB prints an interval's hours before a colon, and reads only nine digits there. With more, each part gets its unit. */
function inUnits(interval: string): string {
  const padded = String.raw`regexp_replace(${interval}, '(\d{10}:\d\d:\d\d)\.?(\d*)', '\1.\2000000')`;
  return String.raw`regexp_replace(${padded}, '(-?)(\d{10}):(\d\d):(\d\d)\.(\d{6})\d*', '\1\2 hours \1\3 minutes \1\4 seconds \1\5 microseconds')`;
}

/** A stored value with every interval in it spelled so that a cast reads it. */
function castable(value: string, type: DataType, depth = 0): string {
  if (!formatType(type).includes('INTERVAL')) return value;
  const each = (list: string, item: DataType) =>
    `list_transform(${list}, lambda item${depth}: ${castable(`item${depth}`, item, depth + 1)})`;
  switch (type.kind) {
    case 'scalar':
      return inUnits(value);
    case 'list':
      return each(value, type.item);
    case 'map':
      return `map(${each(`map_keys(${value})`, type.key)}, ${each(`map_values(${value})`, type.value)})`;
    case 'struct':
    case 'union': {
      // Parquet gives a union back as a struct.
      const whole = `CAST(${value} AS ${storedType(type)})`;
      const members = type.fields.map(
        (field, index) =>
          `${quoteName(field.name || String(index + 1))} := ${castable(fieldOf(whole, type.kind, field, index), field.type, depth)}`,
      );
      if (type.kind === 'struct') return `CASE WHEN ${value} IS NOT NULL THEN struct_pack(${members.join(', ')}) END`;
      const cases = type.fields.map(
        ({ name }, index) => `WHEN ${quoteText(name)} THEN CAST(union_value(${members[index]}) AS ${storedType(type)})`,
      );
      return `CASE union_tag(${whole}) ${cases.join(' ')} END`;
    }
    default:
      return value;
  }
}
