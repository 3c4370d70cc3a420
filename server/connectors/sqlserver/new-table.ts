// The columns that a load creates: a new table's, or those that it adds to one.
import { MillraceError } from '@/lib/errors';
import type { SqlServerWriteSettings } from '@/lib/nodes/sqlserver-write';
import type { Column } from '@/lib/types/column';
import { parseType } from '@/lib/types/data-type';
import { columnNamed, findByName } from '@/server/connectors/match-columns';
import { declarationOf, type Collation, type TableColumn } from './catalog';
import { isBytes, isCollated, isText, lengthOf, parseSqlType, typeSql, type SqlType } from './types';

const TYPES: Record<string, string> = {
  BOOLEAN: 'bit',
  UTINYINT: 'tinyint',
  TINYINT: 'smallint',
  SMALLINT: 'smallint',
  USMALLINT: 'int',
  INTEGER: 'int',
  UINTEGER: 'bigint',
  BIGINT: 'bigint',
  UBIGINT: 'decimal(20,0)',
  HUGEINT: 'decimal(38,0)',
  UHUGEINT: 'decimal(38,0)',
  FLOAT: 'real',
  DOUBLE: 'float',
  DATE: 'date',
  TIME: 'time(6)',
  TIME_NS: 'time(7)',
  TIMESTAMP_S: 'datetime2(0)',
  TIMESTAMP_MS: 'datetime2(3)',
  TIMESTAMP: 'datetime2(6)',
  TIMESTAMP_NS: 'datetime2(7)',
  'TIMESTAMP WITH TIME ZONE': 'datetimeoffset(6)',
  UUID: 'uniqueidentifier',
  BLOB: 'varbinary(max)',
};
/** What a clustered index allows a key, and the most that a column of fixed width takes of it. */
const KEY_BYTES = 900;
const FIXED_KEY_BYTES = 17;
const NOT_IN_COLUMNSTORE = ['text', 'ntext', 'image', 'xml', 'geometry', 'geography', 'hierarchyid'];

function defaultType({ type, origin }: Column): string {
  if (origin?.connector === 'sqlserver' && !/^(sql_variant|vector)/.test(origin.type)) return origin.type;
  const parsed = parseType(type);
  return parsed.kind === 'decimal' ? `decimal(${parsed.precision},${parsed.scale})` : (TYPES[type] ?? 'nvarchar(max)');
}

/** A type, then optionally COLLATE, then optionally NULL or NOT NULL. */
function parseDeclaration(name: string, text: string) {
  const [, spelled = '', collation, nullity] =
    /^(.*?)(?:\s+COLLATE\s+(\w+))?(?:\s+(NULL|NOT\s+NULL))?$/is.exec(text) ?? [];
  const type = parseSqlType(spelled);
  if (type && (!collation || isCollated(type))) return { type, collation, nullable: !/^NOT/i.test(nullity ?? '') };
  throw new MillraceError(
    `"${text}" is no type that Millrace can give "${name}". Write it like decimal(12,2), or varchar(20) COLLATE Latin1_General_CS_AS NOT NULL.`,
    { field: 'columnTypes' },
  );
}

const isUnsized = (type: SqlType) => (isText(type) || isBytes(type)) && lengthOf(type) === Infinity;

/** With no name, it gives the database's collation. */
export type CollationFinder = (name: string | undefined) => Promise<Collation>;

export async function newColumns(
  columns: Column[],
  { columnTypes, keys, columnstore }: Pick<SqlServerWriteSettings, 'columnTypes' | 'keys' | 'columnstore'>,
  collationNamed: CollationFinder,
): Promise<TableColumn[]> {
  const given = new Map(columnTypes.map(({ name, type }) => [columnNamed(columns, name, 'columnTypes'), type]));
  const keyed = keys.map((name) => columnNamed(columns, name, 'keys'));
  const declared = columns.map((column) => ({
    name: column.name,
    isKey: keyed.includes(column),
    isGiven: given.has(column),
    ...parseDeclaration(column.name, given.get(column) ?? defaultType(column)),
  }));

  // An index takes no max column, so keys without a length share the room that the others leave.
  const unsized = declared.filter(({ isKey, isGiven, type }) => isKey && !isGiven && isUnsized(type));
  const taken = declared
    .filter((column) => column.isKey && !unsized.includes(column))
    .reduce(
      (sum, { type }) => sum + ('length' in type ? type.length * (type.name.startsWith('n') ? 2 : 1) : FIXED_KEY_BYTES),
      0,
    );
  const share = Math.max(2, Math.floor((KEY_BYTES - taken) / unsized.length));
  for (const column of unsized)
    column.type = isBytes(column.type)
      ? { name: 'varbinary', length: share }
      : { name: 'nvarchar', length: share >> 1 };

  return Promise.all(
    declared.map(async ({ name, type, collation, nullable, isKey }) => {
      if (isKey && isUnsized(type))
        throw new MillraceError(`The key "${name}" cannot be ${typeSql(type)}. Give it a length.`, {
          field: 'columnTypes',
        });
      if (columnstore && NOT_IN_COLUMNSTORE.includes(type.name))
        throw new MillraceError(
          `A columnstore cannot hold "${name}", which is ${type.name}. Give it another type in "columnTypes".`,
          { field: 'columnstore' },
        );
      return {
        name,
        type: typeSql(type),
        nullable: nullable && !isKey,
        ...(isCollated(type) && { collation: await collationNamed(collation) }),
      };
    }),
  );
}

/** Throws unless each column that the table has already has the type, and any collation, that "columnTypes" gives it. */
export function checkGivenTypes(
  columns: Column[],
  table: { name: string; columns: TableColumn[] },
  { columnTypes }: Pick<SqlServerWriteSettings, 'columnTypes'>,
): void {
  for (const given of columnTypes) {
    const actual = findByName(table.columns, given.name);
    if (!actual) {
      columnNamed(columns, given.name, 'columnTypes');
      continue;
    }
    const { type, collation = actual.collation?.name, nullable } = parseDeclaration(given.name, given.type);
    const isAlike = typeSql(type) === actual.type && collation?.toLowerCase() === actual.collation?.name.toLowerCase();
    if (!isAlike || (actual.nullable && !nullable))
      throw new MillraceError(
        `"${actual.name}" is ${declarationOf(actual)}${isAlike ? ' NULL' : ''} in ${table.name}, but "columnTypes" says ${given.type}.`,
        { field: 'columnTypes' },
      );
  }
}

/** For a table that exists, whose rows have no value for them. */
export async function addedColumns(
  columns: Column[],
  { columnTypes }: Pick<SqlServerWriteSettings, 'columnTypes'>,
  collationNamed: CollationFinder,
): Promise<TableColumn[]> {
  const own = columnTypes.filter(({ name }) => findByName(columns, name));
  const added = await newColumns(columns, { columnTypes: own, keys: [], columnstore: false }, collationNamed);
  const required = added.find(({ nullable }) => !nullable);
  if (!required) return added;
  throw new MillraceError(`"${required.name}" is added to a table that exists, so it cannot be NOT NULL.`, {
    field: 'columnTypes',
  });
}
