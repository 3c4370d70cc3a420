// What each column of a result is read as: in a partition's Parquet file, and then in DuckDB.
import type { YdbReadSettings } from '@/lib/nodes/ydb-read';
import { checkDistinctNames } from '@/server/connectors/distinct-names';
import { CONVERTED, PHYSICAL, type ColumnShape } from '@/server/connectors/parquet-file';
import { DAY, type YdbType } from './types';

/** A column of a result. The type's `duck` is VARCHAR for a String that is read as text. */
export type ResultColumn = { name: string; type: YdbType; nullable?: boolean };

export function readColumns(described: ResultColumn[], { stringAs }: YdbReadSettings): ResultColumn[] {
  checkDistinctNames(described);
  return described.map(({ name, type, nullable }) => ({
    name,
    nullable,
    type: type.name === 'String' && stringAs === 'text' ? { ...type, duck: 'VARCHAR' } : type,
  }));
}

export function resultColumn(columns: ResultColumn[], { name }: { name: string }): ResultColumn {
  const found = columns.find((column) => column.name === name);
  if (!found) throw new Error(`A scan asks for "${name}", which the source lacks.`);
  return found;
}

export function shapeOf({ carrier, digits, duck, unit }: YdbType): ColumnShape {
  if (digits) return { physical: PHYSICAL.fixed16, converted: CONVERTED.decimal, scale: digits.scale };
  if (unit === DAY) return { physical: PHYSICAL.int32, converted: CONVERTED.date };
  if (unit === 1n) return { physical: PHYSICAL.int64, converted: CONVERTED.micros };
  switch (carrier) {
    case 'bool':
      return { physical: PHYSICAL.int32 };
    case 'int32':
    case 'int64':
    case 'float':
    case 'double':
      return { physical: PHYSICAL[carrier] };
    case 'uint32':
      return { physical: PHYSICAL.int32, converted: CONVERTED.uint32 };
    case 'uint64':
      return { physical: PHYSICAL.int64, converted: CONVERTED.uint64 };
    case 'int128':
      return { physical: PHYSICAL.fixed16 };
    default:
      return { physical: PHYSICAL.bytes, converted: duck === 'BLOB' ? undefined : CONVERTED.text };
  }
}

/** The DuckDB expression that makes a column of that shape into its type. */
export function fromParquet({ duck, unit }: YdbType, column: string): string {
  if (duck === 'UUID') return `CAST(hex(${column}) AS UUID)`;
  if (duck === 'INTERVAL') return `to_microseconds(${column})`;
  if (unit && unit !== 1n && unit !== DAY) return `make_timestamp(CAST(${column} AS BIGINT) * ${unit})`;
  return `CAST(${column} AS ${duck})`;
}
