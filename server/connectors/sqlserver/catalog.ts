import { MillraceError, messageOf } from '@/lib/errors';
import type { CatalogEntry, TextRow } from '@/lib/workbench/catalog';
import { STAGING_PREFIX } from '@/server/connectors/transactional/ledger';
import type { Connection } from './connection';
import { hasNumber } from './errors';
import type { ResultSet, SessionOptions } from './session';
import { formatNameParts, isolationSql, literal, tableSql, type TableName } from './sql';
import { parseSqlType, typeSql, type SqlType } from './types';

export type Collation = { name: string; codePage: number };

export type TableColumn = {
  name: string;
  /** As `parseSqlType` reads it. */
  type: string;
  nullable: boolean;
  collation?: Collation;
  identity?: boolean;
  /** The server fills it, and takes no value for it. */
  generated?: boolean;
  encrypted?: boolean;
  /** It was made with ANSI_PADDING off, and drops the spaces or zeros that end a value. */
  trims?: boolean;
  /** Its default's expression, which is empty when the user may not see it. */
  default?: string;
};

export type Table = {
  isTable: boolean;
  columns: TableColumn[];
  rows: number;
  storage: 'heap' | 'clustered' | 'columnstore';
  hasIndexes: boolean;
  primaryKey: string[];
  /** The first column of the clustered index. */
  clusteredBy?: string;
  /** A unique index drops a row whose key it has, rather than refuse it. */
  dropsDuplicates: boolean;
  mayAlter: boolean;
  /** The user may alter it, and nothing that the catalog shows to all stands in the way of TRUNCATE. */
  truncatable: boolean;
  /** By another table's foreign key. */
  isReferenced: boolean;
  /** Deleting its rows would change another table's. */
  cascades: boolean;
};

/** What a name stands for. `schema` is the table's, or the one that a new table would go into. */
export type Found = { schema: string; schemaExists: boolean; collation: Collation; table?: Table };

const [CLUSTERED, CLUSTERED_COLUMNSTORE] = ['1', '5'];
/** Types from this number on are aliases that users made. */
const FIRST_USER_TYPE = 256;
const UNKNOWN_COLUMN = 207;

export function typeOf({ name, type }: { name: string; type: string }): SqlType {
  const parsed = parseSqlType(type);
  if (parsed) return parsed;
  throw new MillraceError(`"${name}" is of the type ${type}, which Millrace does not know.`);
}

const codePageSql = (collation: string) => `CAST(COLLATIONPROPERTY(${collation}, 'CodePage') AS int)`;
export const objectIdSql = (table: string) => `OBJECT_ID(${literal(table)})`;

const columnsSql = (
  table: string,
) => `SELECT name, user_type_id, TYPE_NAME(system_type_id) AS base_type, TYPE_NAME(user_type_id) AS own_type,
  max_length, [precision], scale, is_nullable, is_identity, is_computed, generated_always_type, is_column_set, encryption_type,
  is_ansi_padded, collation_name, ${codePageSql('collation_name')} AS code_page, default_object_id, OBJECT_DEFINITION(default_object_id) AS default_value
FROM sys.columns WHERE object_id = ${objectIdSql(table)} ORDER BY column_id`;

type Fields = Record<string, string | null | undefined>;

export function records(set: ResultSet | undefined): Fields[] {
  return (set?.rows ?? []).map((row) =>
    Object.fromEntries(set?.columns.map(({ name }, index) => [name, row[index]]) ?? []),
  );
}

function spellType({ user_type_id, base_type, own_type, max_length, precision, scale }: Fields): string {
  const isAlias = Number(user_type_id) >= FIRST_USER_TYPE;
  // A CLR type has no base type, and is stored as bytes.
  if (isAlias && !base_type) return 'varbinary(max)';
  const name = String(isAlias ? base_type : own_type);
  if (name === 'timestamp') return 'binary(8)';
  if (name === 'decimal' || name === 'numeric') return `${name}(${precision},${scale})`;
  if (/^(time|datetime2|datetimeoffset)$/.test(name)) return `${name}(${scale})`;
  if (!/char$|binary$/.test(name)) return name;
  return `${name}(${max_length === '-1' ? 'max' : Number(max_length) / (name.startsWith('n') ? 2 : 1)})`;
}

function trims({ is_ansi_padded, base_type, max_length, is_nullable }: Fields): boolean {
  const varies =
    base_type === 'varchar' || base_type === 'varbinary' || (base_type === 'binary' && is_nullable === '1');
  return is_ansi_padded === '0' && varies && max_length !== '-1';
}

/** The answer to `columnsSql`. */
function tableColumns(set: ResultSet | undefined): TableColumn[] {
  return records(set).map((row) => ({
    name: String(row.name),
    type: spellType(row),
    nullable: row.is_nullable === '1',
    identity: row.is_identity === '1',
    generated:
      row.base_type === 'timestamp' ||
      [row.is_computed, row.generated_always_type, row.is_column_set].some((flag) => flag !== '0'),
    encrypted: row.encryption_type !== null,
    trims: trims(row),
    ...(row.collation_name && { collation: { name: row.collation_name, codePage: Number(row.code_page) } }),
    ...(row.default_object_id !== '0' && { default: row.default_value ?? '' }),
  }));
}

/** The column's type, and its collation if it has one. */
export function declarationOf(column: TableColumn): string {
  return `${typeSql(typeOf(column))}${column.collation ? ` COLLATE ${column.collation.name}` : ''}`;
}

/** A pooled session keeps the level that its last borrower set, and catalog views are not versioned. */
const ask = (connection: Connection, statements: string[], options: SessionOptions) =>
  connection.results([isolationSql('READ_COMMITTED'), ...statements].join(';\n'), options);

/** For queries that name columns which older servers lack. */
export function askCatalog(connection: Connection, queries: string[], options: SessionOptions): Promise<ResultSet[]> {
  return ask(connection, queries, options).catch((error: unknown) => {
    if (!hasNumber(error, UNKNOWN_COLUMN)) throw error;
    throw new MillraceError(`Millrace needs SQL Server 2016 or later, or Azure SQL. ${messageOf(error)}`);
  });
}

export async function findTable(connection: Connection, name: TableName, options: SessionOptions): Promise<Found> {
  return foundIn(await askCatalog(connection, tableQueries(name), { ...options, database: name.database }));
}

export function tableQueries(name: TableName): string[] {
  const table = tableSql(name);
  const id = objectIdSql(table);
  const schema = name.schema === undefined ? 'SCHEMA_NAME()' : literal(name.schema);
  const collation = "CAST(DATABASEPROPERTYEX(DB_NAME(), 'Collation') AS nvarchar(128))";
  return [
    `SELECT COALESCE(OBJECT_SCHEMA_NAME(${id}), ${schema}) AS schema_name, SCHEMA_ID(${schema}) AS schema_id, ${id} AS object_id,
  ${collation} AS collation_name, ${codePageSql(collation)} AS code_page`,
    `SELECT temporal_type, is_replicated, is_merge_published, is_tracked_by_cdc, is_memory_optimized,
  HAS_PERMS_BY_NAME(${literal(table)}, 'OBJECT', 'ALTER') AS may_alter FROM sys.tables WHERE object_id = ${id}`,
    columnsSql(table),
    `SELECT i.type, i.is_primary_key, i.[ignore_dup_key], COL_NAME(k.object_id, k.column_id) AS column_name FROM sys.indexes AS i
LEFT JOIN sys.index_columns AS k ON k.object_id = i.object_id AND k.index_id = i.index_id AND k.key_ordinal > 0
WHERE i.object_id = ${id} AND i.index_id > 0 ORDER BY i.index_id, k.key_ordinal`,
    `SELECT SUM([rows]) AS row_count FROM sys.partitions WHERE object_id = ${id} AND index_id < 2`,
    `SELECT delete_referential_action FROM sys.foreign_keys WHERE referenced_object_id = ${id} AND parent_object_id <> referenced_object_id`,
  ];
}

/** The answers to `tableQueries`. */
export function foundIn(sets: ResultSet[]): Found {
  const [[place = {}] = [], [features] = [], , indexes = [], [size] = [], references = []] = sets.map(records);
  const found = {
    schema: place.schema_name ?? 'dbo',
    schemaExists: place.schema_id !== null,
    collation: { name: String(place.collation_name), codePage: Number(place.code_page) },
  };
  if (place.object_id === null) return found;
  const { may_alter, ...obstacles } = features ?? {};
  const [first] = indexes;
  return {
    ...found,
    table: {
      isTable: features !== undefined,
      columns: tableColumns(sets[2]),
      rows: Number(size?.row_count ?? 0),
      storage: first?.type === CLUSTERED ? 'clustered' : first?.type === CLUSTERED_COLUMNSTORE ? 'columnstore' : 'heap',
      hasIndexes: indexes.length > 0,
      primaryKey: indexes.filter((row) => row.is_primary_key === '1').map((row) => String(row.column_name)),
      ...(first?.type === CLUSTERED && { clusteredBy: String(first.column_name) }),
      dropsDuplicates: indexes.some((row) => row.ignore_dup_key === '1'),
      mayAlter: may_alter === '1',
      truncatable:
        may_alter === '1' &&
        references.length === 0 &&
        Object.values(obstacles).every((flag) => flag !== '1' && flag !== '2'),
      isReferenced: references.length > 0,
      cascades: references.some((row) => row.delete_referential_action !== '0'),
    },
  };
}

export async function findCollation(connection: Connection, name: string, signal: AbortSignal): Promise<Collation> {
  const [set] = await connection.results(`SELECT ${codePageSql(literal(name))}`, { signal });
  const codePage = set?.rows[0]?.[0];
  if (codePage) return { name, codePage: Number(codePage) };
  throw new MillraceError(`The server has no collation "${name}".`, { field: 'columnTypes' });
}

/** The schemas of the connection's database, and in each its tables and views. */
export async function listCatalog(
  connection: Connection,
  [schema]: string[],
  signal: AbortSignal,
): Promise<CatalogEntry[]> {
  const visible = "o.type IN ('U', 'V') AND o.is_ms_shipped = 0";
  const rows = async (sql: string): Promise<TextRow[]> => (await ask(connection, [sql], { signal }))[0]?.rows ?? [];
  if (schema === undefined) {
    const schemas = await rows(
      `SELECT DISTINCT SCHEMA_NAME(o.schema_id) AS name FROM sys.objects AS o WHERE ${visible} ORDER BY name`,
    );
    return schemas.map(([name]) => ({ name: String(name), kind: 'folder' }));
  }
  const objects = await rows(`SELECT o.name, o.type, SUM(p.[rows]) AS row_count FROM sys.objects AS o
LEFT JOIN sys.partitions AS p ON p.object_id = o.object_id AND p.index_id < 2
WHERE ${visible} AND o.schema_id = SCHEMA_ID(${literal(schema)}) GROUP BY o.name, o.type ORDER BY o.name`);
  return objects
    .filter(([name]) => !name?.startsWith(STAGING_PREFIX))
    .map(([name, type, count]) => ({
      name: String(name),
      kind: type?.trim() === 'V' ? 'view' : 'table',
      table: formatNameParts([schema, String(name)]),
      ...(count && { rows: Number(count) }),
    }));
}
