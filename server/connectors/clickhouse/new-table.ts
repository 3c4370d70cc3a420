import { MillraceError } from '@/lib/errors';
import type { ClickHouseWriteSettings } from '@/lib/nodes/clickhouse-write';
import type { Column } from '@/lib/types/column';
import { parseType, type DataType } from '@/lib/types/data-type';
import { columnNamed, findByName } from '@/server/connectors/match-columns';
import { integerWidth } from '@/server/connectors/number-conversions';
import { CLAUSES, isMergeTree, type Definition, type Table, type TableColumn } from './catalog';
import {
  identifier,
  keyParts,
  literal,
  namesIn,
  parseCall,
  settingsClause,
  splitList,
  tableSql,
  type TableName,
} from './sql';
import type { Target } from './target';
import { holds, orNull, parseClickHouseType } from './types';

/** Any other scalar is kept as its text, and bytes as they are. */
const SCALARS: Record<string, string> = {
  BOOLEAN: 'Bool',
  FLOAT: 'Float32',
  DOUBLE: 'Float64',
  DATE: 'Date32',
  TIMESTAMP_S: "DateTime64(0, 'UTC')",
  TIMESTAMP_MS: "DateTime64(3, 'UTC')",
  TIMESTAMP: "DateTime64(6, 'UTC')",
  'TIMESTAMP WITH TIME ZONE': "DateTime64(6, 'UTC')",
  TIMESTAMP_NS: "DateTime64(9, 'UTC')",
  UUID: 'UUID',
};

const KEY_SETTINGS = ['orderBy', 'partitionBy', 'primaryKey', 'sampleBy'] as const;
const MAX_DIGITS = 76;

function typeFor(type: DataType, nullable: boolean): string {
  switch (type.kind) {
    case 'list':
      return `Array(${typeFor(type.item, true)})`;
    case 'map':
      return `Map(${typeFor(type.key, false)}, ${typeFor(type.value, true)})`;
    case 'struct': {
      const named = type.fields.every(({ name }) => !/^\d*$/.test(name));
      const fields = type.fields.map(
        (field) => `${named ? `${identifier(field.name)} ` : ''}${typeFor(field.type, true)}`,
      );
      return `Tuple(${fields.join(', ')})`;
    }
    case 'decimal':
      return orNull(`Decimal(${type.precision}, ${type.scale})`, nullable);
    case 'enum':
      return orNull(
        `Enum16(${type.labels.map((label, index) => `${literal(label)} = ${index}`).join(', ')})`,
        nullable,
      );
    case 'union':
      return orNull('String', nullable);
    case 'scalar': {
      const width = integerWidth(type.name);
      return orNull(width ? `${width.signed ? '' : 'U'}Int${width.bits}` : (SCALARS[type.name] ?? 'String'), nullable);
    }
  }
}

/** The type in `columnTypes`, or else the one that it had in ClickHouse, or else one that holds all its values. */
export function newColumn(
  column: Column,
  columnTypes: Target['columnTypes'],
  nulls: 'kept' | 'refused' | 'needed',
): TableColumn {
  const type =
    findByName(columnTypes, column.name)?.type ??
    restoredType(column, nulls) ??
    typeFor(valueType(column), nulls !== 'refused');
  return { name: column.name, type, defaultKind: '', defaultSql: '' };
}

/** Text that stands for another database's wide number becomes a number again. */
function valueType({ type, origin }: Column): DataType {
  const digits = origin?.digits;
  return digits && digits.precision <= MAX_DIGITS ? { kind: 'decimal', ...digits } : parseType(type);
}

function restoredType({ origin }: Column, nulls: 'kept' | 'refused' | 'needed'): string | undefined {
  if (origin?.connector !== 'clickhouse') return undefined;
  const type = parseClickHouseType(origin.type);
  if (holds(type, 'other') || holds(type, 'nothing')) return undefined;
  const nullable = nulls === 'needed' || (nulls === 'kept' && (type.nullable || origin.nullable === true));
  if (nullable === type.nullable || ['array', 'map', 'tuple', 'state'].includes(type.kind)) return origin.type;
  const changed = orNull(type.text, nullable);
  return origin.type.startsWith('LowCardinality(') ? `LowCardinality(${changed})` : changed;
}

export function newTable(columns: Column[], settings: ClickHouseWriteSettings, { name, columnTypes }: Target): Table {
  const upserts = settings.mode === 'upsert';
  const keys = settings.keys.map((key) => columnNamed(columns, key, 'keys').name);
  const engine = settings.engine ?? (upserts ? 'ReplacingMergeTree' : 'MergeTree');
  const call = parseCall(engine);
  // The engine's own columns, such as a version, cannot be Nullable. Nor can a NULL identify a row.
  const required = [...namesIn(call.args.join(', ')), ...namesIn(settings.sampleBy ?? ''), ...(upserts ? keys : [])];
  const created = columns.map((column) =>
    newColumn(column, columnTypes, required.includes(column.name) ? 'refused' : 'kept'),
  );

  const key = (sql?: string) => (sql && splitList(sql).length > 1 ? `(${sql})` : sql);
  const clauses = {
    partitionBy: key(settings.partitionBy),
    primaryKey: key(settings.primaryKey),
    orderBy: key(settings.orderBy ?? settings.primaryKey ?? keys.map(identifier).join(', ')) || 'tuple()',
    sampleBy: settings.sampleBy,
  };
  const keyed = [clauses.partitionBy, clauses.orderBy].flatMap((sql) => keyParts(sql).flatMap(namesIn));
  const nullableKey = created.some((column) => keyed.includes(column.name) && column.type.includes('Nullable('));
  const merges = isMergeTree(call.name);
  const stray = merges ? undefined : KEY_SETTINGS.find((field) => settings[field] !== undefined);
  if (stray)
    throw new MillraceError(
      `"${stray}" is for the MergeTree family, and the engine is ${call.name}. Remove it, or create the table in a Command node.`,
      { field: stray },
    );
  const tableSettings = { ...(merges && nullableKey && { allow_nullable_key: 1 }), ...settings.tableSettings };
  return {
    ...name,
    engine: call.name,
    columns: created,
    definition: {
      engine,
      ...(merges && clauses),
      settings: settingsClause(tableSettings).replace(' SETTINGS ', '') || undefined,
    },
    views: [],
  };
}

export function engineSql(definition: Definition): string {
  const clauses = Object.entries(CLAUSES).flatMap(([key, words]) => {
    const sql = definition[key as keyof typeof CLAUSES];
    return sql ? [`${words} ${sql}`] : [];
  });
  return [`ENGINE = ${definition.engine}`, ...clauses].join('\n');
}

const columnSql = ({ name, type }: TableColumn) => `${identifier(name)} ${type}`;

export const columnsSql = (columns: TableColumn[]) => `(\n  ${columns.map(columnSql).join(',\n  ')}\n)`;

export function createTableSql(name: TableName, { columns, definition }: Table): string {
  return `CREATE TABLE ${tableSql(name)} ${columnsSql(columns)}\n${engineSql(definition)}`;
}

export function addColumnsSql(name: TableName, columns: TableColumn[]): string {
  const commands = columns.map((column) => `ADD COLUMN IF NOT EXISTS ${columnSql(column)}`);
  return `ALTER TABLE ${tableSql(name)} ${commands.join(', ')}`;
}
