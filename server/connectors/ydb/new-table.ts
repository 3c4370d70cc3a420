// The table that a load creates. What YDB would refuse is refused here, before the run.
import { MillraceError } from '@/lib/errors';
import type { YdbWriteSettings } from '@/lib/nodes/ydb-write';
import type { Column } from '@/lib/types/column';
import { parseType } from '@/lib/types/data-type';
import { familyOf } from '@/lib/types/family';
import { columnNamed, findByName } from '@/server/connectors/match-columns';
import type { Table, TableColumn } from './catalog';
import { identifier, identifiers } from './sql';
import { columnType, columnTypeNamed, decimal, MAX_PRECISION, type YdbType } from './types';

export type Layout = Pick<Table, 'kind' | 'columns' | 'key'>;

const MAX_NAME_LENGTH = 255;
const MAX_DEPTH = 32;
const MAX_COLUMNS = 200;
const MAX_KEY_COLUMNS = 20;

const PLAIN: Record<string, string> = {
  BOOLEAN: 'Bool',
  TINYINT: 'Int8',
  SMALLINT: 'Int16',
  INTEGER: 'Int32',
  BIGINT: 'Int64',
  UTINYINT: 'Uint8',
  USMALLINT: 'Uint16',
  UINTEGER: 'Uint32',
  UBIGINT: 'Uint64',
  FLOAT: 'Float',
  DOUBLE: 'Double',
  BLOB: 'String',
  JSON: 'Json',
  UUID: 'Uuid',
};
const NO_KEYS = {
  row: /^(Float|Double|Json|JsonDocument|Yson)$/,
  column: /^(Float|Double|Json|JsonDocument|Yson|Bool)$/,
};
const NOT_IN_COLUMN_TABLES = /^(Uuid|Interval|Interval64|DyNumber)$/;

function usualType({ type, origin }: Column, wideDates: boolean): YdbType {
  const original = origin?.connector === 'ydb' && columnTypeNamed(origin.type);
  if (original) return original;
  const parsed = parseType(type);
  if (parsed.kind === 'decimal')
    return decimal(Math.min(parsed.precision, MAX_PRECISION), Math.min(parsed.scale, MAX_PRECISION));
  if (type === 'INTERVAL') return columnType(wideDates ? 'Interval64' : 'Interval');
  const byFamily: Record<string, string> = {
    integer: `Decimal(${MAX_PRECISION},0)`,
    date: wideDates ? 'Date32' : 'Date',
    timestamp: wideDates ? 'Timestamp64' : 'Timestamp',
    nested: 'Json',
  };
  return columnType(PLAIN[type] ?? byFamily[familyOf(type)] ?? 'Utf8');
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

function checkName(name: string, field?: string): void {
  if (/^(?!__ydb_)[\w-]+$/.test(name) && name.length <= MAX_NAME_LENGTH) return;
  throw new MillraceError(
    `YDB does not allow a column to be called "${name}". Rename it: up to ${MAX_NAME_LENGTH} Latin letters, digits, _ and -, not starting with __ydb_.`,
    { field },
  );
}

/** What "columnTypes" says of a column, if anything. */
export function givenType(name: string, { columnTypes }: YdbWriteSettings): YdbType | undefined {
  const given = findByName(columnTypes, name);
  const type = given && columnTypeNamed(given.type);
  if (type || !given) return type;
  throw new MillraceError(
    `No YDB column can be "${given.type}". Use a type such as Int64, Utf8, Timestamp or Decimal(22,9).`,
    { field: 'columnTypes' },
  );
}

/** The column that is made for an incoming one. Says in `warnings` where the type is not the obvious one. */
export function newColumn(
  incoming: Column,
  kind: Table['kind'],
  settings: YdbWriteSettings,
  warnings: string[],
): TableColumn {
  const { name } = incoming;
  checkName(name);
  const chosen = givenType(name, settings);
  let type = chosen ?? usualType(incoming, settings.wideDates);
  if (kind === 'column' && NOT_IN_COLUMN_TABLES.test(type.name)) {
    const lacks = `A column table has no ${type.name}`;
    if (chosen) throw new MillraceError(`${lacks}. Choose another type for "${name}".`, { field: 'columnTypes' });
    warnings.push(`${lacks}, so "${name}" is stored as text.`);
    type = columnType('Utf8');
  }
  if (!chosen && familyOf(incoming.type) === 'nested')
    warnings.push(`YDB has no columns of lists, maps or structs, so "${name}" is stored as JSON.`);
  return { name, type, nullable: true, hasDefault: false };
}

export function checkColumnCount(count: number): void {
  if (count > MAX_COLUMNS)
    throw new MillraceError(`A YDB table has at most ${MAX_COLUMNS} columns, and this one would have ${count}.`);
}

export function newLayout(incoming: Column[], settings: YdbWriteSettings, warnings: string[]): Layout {
  const { tableType: kind, autoKeyName } = settings;
  const refuse = (message: string) => new MillraceError(message, { field: 'keys' });
  const columns = incoming.map((column) => newColumn(column, kind, settings, warnings));
  const key = settings.keys.map((name) => columnNamed(columns, name, 'keys'));
  if (key.length === 0) {
    if (settings.mode === 'upsert')
      throw refuse('An upsert into a new table needs "keys": the columns that identify a row.');
    checkName(autoKeyName, 'autoKeyName');
    // Rows that were read from such a table bring their keys along.
    const brought = findByName(columns, autoKeyName);
    const generated = { name: autoKeyName, type: columnType('Utf8'), nullable: false, hasDefault: false };
    if (!brought) columns.push(generated);
    key.push(brought ?? generated);
  }
  checkColumnCount(columns.length);
  if (key.length > MAX_KEY_COLUMNS) throw refuse(`A YDB key has at most ${MAX_KEY_COLUMNS} columns.`);
  for (const [index, column] of key.entries()) {
    if (key.indexOf(column) < index) throw refuse(`"${column.name}" is in the key twice.`);
    if (NO_KEYS[kind].test(column.type.name))
      throw refuse(
        `"${column.name}" is ${column.type.name}, which cannot be in the key of a ${kind} table. Change its type, or choose another key.`,
      );
    column.nullable = false;
  }
  return { kind, columns, key };
}

const definition = ({ name, type, nullable }: TableColumn) =>
  `${identifier(name)} ${type.text}${nullable ? '' : ' NOT NULL'}`;

export function createTableYql(
  path: string,
  { kind, columns, key }: Layout,
  { minPartitions }: YdbWriteSettings,
): string {
  const keyList = identifiers(key.map(({ name }) => name));
  const options = [
    kind === 'column' ? 'STORE = COLUMN' : 'AUTO_PARTITIONING_BY_SIZE = ENABLED, AUTO_PARTITIONING_BY_LOAD = ENABLED',
    ...(minPartitions ? [`AUTO_PARTITIONING_MIN_PARTITIONS_COUNT = ${minPartitions}`] : []),
  ];
  return [
    `CREATE TABLE IF NOT EXISTS ${identifier(path)} (`,
    ...columns.map((column) => `  ${definition(column)},`),
    `  PRIMARY KEY (${keyList})`,
    ')',
    ...(kind === 'column' ? [`PARTITION BY HASH(${keyList})`] : []),
    `WITH (${options.join(', ')})`,
  ].join('\n');
}

export function addColumnsYql(path: string, columns: TableColumn[]): string {
  return `ALTER TABLE ${identifier(path)} ${columns.map((column) => `ADD COLUMN ${definition(column)}`).join(', ')}`;
}
