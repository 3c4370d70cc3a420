// Table definitions to and from the Table service's messages.
import type { Ydb as Proto } from 'ydb-sdk-proto';
import { refuse, Ydb } from './protocol';
import type { Column, Definition, Index, Table } from './table';
import { typeFromProto, typeText, typeToProto, type Type } from './types';
import { valueFromProto, valueToProto, type Row } from './values';

const { STORE_TYPE_COLUMN } = Ydb.Table.StoreType;

/** A key, or its first parts, given as a tuple of optional values. */
export function keyFromProto({ columns, key }: Pick<Definition, 'columns' | 'key'>, given: Proto.ITypedValue): Row {
  const type = typeFromProto(given.type);
  const isKey = type.members?.every((part, place) => {
    const column = columns.find(({ name }) => name === key[place]);
    return column && part.type.optional && typeText(part.type) === typeText(column.type);
  });
  return type.name === 'Tuple' && isKey
    ? (valueFromProto(type, given.value) as Row)
    : refuse('SCHEME_ERROR', 'Failed to parse the key');
}

export function columnFromProto(meta: Proto.Table.IColumnMeta, kind: Definition['kind']): Column {
  const type = typeFromProto(meta.type);
  if (kind === 'row' && Object.hasOwn(meta, 'notNull') && meta.notNull === Boolean(type.optional))
    refuse('BAD_REQUEST', `Not consistent column type and not_null option for column: ${meta.name}`);
  return {
    name: meta.name ?? '',
    type: kind === 'row' ? type : { ...type, optional: !meta.notNull },
    default: meta.fromLiteral
      ? valueFromProto(typeFromProto(meta.fromLiteral.type), meta.fromLiteral.value)
      : undefined,
    serial: Boolean(meta.fromSequence),
  };
}

export function definitionFromProto(request: Proto.Table.CreateTableRequest): Definition {
  const {
    ttlSettings,
    partitioningSettings,
    keyBloomFilter,
    attributes,
    columnFamilies,
    readReplicasSettings,
    primaryKey: key,
  } = request;
  if (request.uniformPartitions || request.profile) refuse('UNSUPPORTED', 'The double splits only at keys');
  const kind = request.storeType === STORE_TYPE_COLUMN ? 'column' : 'row';
  const columns = request.columns.map((meta) => columnFromProto(meta, kind));
  const indexes = request.indexes.map((index): Index => ({
    name: index.name ?? '',
    columns: index.indexColumns ?? [],
    cover: index.dataColumns ?? [],
    kind: index.globalAsyncIndex ? 'async' : index.globalUniqueIndex ? 'unique' : 'sync',
  }));
  const points = request.partitionAtKeys?.splitPoints?.map((point) => keyFromProto({ columns, key }, point)) ?? [];
  const bounds = points.map((parts) => key.map((_, place) => parts[place] ?? null));
  return {
    kind,
    columns,
    key,
    indexes,
    bounds,
    settings: { ttlSettings, partitioningSettings, keyBloomFilter, attributes, columnFamilies, readReplicasSettings },
  };
}

const typed = (type: Type, value: Row[number]) => ({ type: typeToProto(type), value: valueToProto(type, value) });

export function describe(table: Table, request: Proto.Table.DescribeTableRequest): Proto.Table.IDescribeTableResult {
  const { kind, columns, key, indexes, settings } = table.definition;
  const members = key.map((name) => ({
    name: '',
    type: { ...(columns[table.placeOf(name)] as Column).type, optional: true },
  }));
  const partitions = kind === 'row' ? table.shardBounds().length + 1 : table.tablets.length;
  // A vector index is of a kind that these protos do not have.
  const kinds = {
    sync: { globalIndex: {} },
    async: { globalAsyncIndex: {} },
    unique: { globalUniqueIndex: {} },
    vector: {},
  };
  return {
    ...settings,
    columns: columns.map(({ name, type, default: fallback, serial }) => ({
      name,
      type: typeToProto(type),
      ...(!type.optional && { notNull: true }),
      ...(fallback !== undefined && { fromLiteral: typed(type, fallback) }),
      ...(serial && { fromSequence: { name: `_serial_column_${name}` } }),
    })),
    primaryKey: key,
    shardKeyBounds: request.includeShardKeyBounds
      ? table.shardBounds().map((bound) => typed({ name: 'Tuple', members }, bound))
      : [],
    indexes: indexes.map((index) => ({
      name: index.name,
      indexColumns: index.columns,
      dataColumns: index.cover,
      status: 1,
      ...kinds[index.kind],
    })),
    changefeeds: table.changefeeds.map((name) => ({ name })),
    tableStats: request.includeTableStats ? { rowsEstimate: table.size, partitions } : undefined,
    storeType: kind === 'column' ? STORE_TYPE_COLUMN : undefined,
  };
}
