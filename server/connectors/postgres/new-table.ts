import { MillraceError, placed } from '@/lib/errors';
import type { PostgresWriteSettings } from '@/lib/nodes/postgres-write';
import type { Column } from '@/lib/types/column';
import { parseType, type DataType } from '@/lib/types/data-type';
import { findByName } from '@/server/connectors/match-columns';
import { integerWidth } from '@/server/connectors/number-conversions';
import type { TableColumn } from './catalog';
import type { SentColumn } from './column-plan';
import type { Read } from './connection';
import { isServerError } from './errors';
import type { Session } from './session';
import { checkNameLength, identifier, literal } from './sql';
import { fieldTypesSql, parsePostgresType, type TypeFacts } from './types';

/** The type that the server takes this text for, if it has one. */
async function findType(session: Session, text: string): Promise<TypeFacts | undefined> {
  // This also proves that the text is a type's name and nothing more.
  const [[oid] = []] = await session.rows(`SELECT to_regtype(${literal(text)})::oid`);
  if (!oid) return undefined;
  const [field] = await session.describe(`SELECT CAST(NULL AS ${text}\n)`);
  // A domain is described as the type under it.
  const modifier = field?.oid === Number(oid) ? field.modifier : -1;
  return (await session.json<TypeFacts[]>(fieldTypesSql([{ oid: Number(oid), modifier }])))[0];
}

/** The types that "columnTypes" gives, as the server spells them. */
export async function findGivenTypes(session: Session, { columnTypes }: PostgresWriteSettings): Promise<TableColumn[]> {
  const columns = [];
  for (const [index, { name, type: text }] of columnTypes.entries()) {
    const field = `columnTypes.${index}.type`;
    const type = await findType(session, text).catch((error: unknown) => {
      throw isServerError(error) ? placed(error, { field }) : error;
    });
    if (!type) throw new MillraceError(`PostgreSQL has no type "${text}".`, { field });
    columns.push({ name, type });
  }
  return columns;
}

const SCALARS: Record<string, string> = {
  BOOLEAN: 'boolean',
  FLOAT: 'real',
  DOUBLE: 'double precision',
  BIGNUM: 'numeric',
  DATE: 'date',
  TIME: 'time without time zone',
  'TIME WITH TIME ZONE': 'time with time zone',
  TIMESTAMP: 'timestamp without time zone',
  TIMESTAMP_S: 'timestamp(0) without time zone',
  TIMESTAMP_MS: 'timestamp(3) without time zone',
  TIMESTAMP_NS: 'timestamp without time zone',
  'TIMESTAMP WITH TIME ZONE': 'timestamp with time zone',
  INTERVAL: 'interval',
  UUID: 'uuid',
  BLOB: 'bytea',
  BIT: 'bit varying',
  JSON: 'json',
};

/** The type that a new column gets for a DuckDB type, as format_type prints it. jsonb would lose a repeated key, and -0. */
function typeFor(type: DataType): string {
  switch (type.kind) {
    case 'decimal':
      return `numeric(${type.precision},${type.scale})`;
    case 'enum':
      return 'text';
    case 'list':
      // An array of arrays would have to be rectangular.
      return ['scalar', 'decimal', 'enum'].includes(type.item.kind) ? `${typeFor(type.item)}[]` : 'json';
    case 'scalar': {
      const width = integerWidth(type.name);
      if (!width) return SCALARS[type.name] ?? 'text';
      const bits = width.bits + (width.signed ? 0 : 1);
      if (bits > 64) return `numeric(${width.bits === 64 ? 20 : 39},0)`;
      return bits <= 16 ? 'smallint' : bits <= 32 ? 'integer' : 'bigint';
    }
    default:
      return 'json';
  }
}

const builtIn = (name: string): TypeFacts => ({ declared: name, base: name });

/** Each gets the type that is given, or else the one that it had in PostgreSQL, or else one that holds all its values. */
export async function newColumns(read: Read, incoming: Column[], given: TableColumn[]): Promise<TableColumn[]> {
  async function restored({ origin }: Column): Promise<TypeFacts | undefined> {
    if (origin?.connector !== 'postgres') return undefined;
    const type = parsePostgresType({ base: origin.type });
    const isKnown = (type.kind === 'array' ? type.item : type).kind !== 'other';
    // An enum or an extension's type may be missing from this database.
    return isKnown ? builtIn(origin.type) : read((session) => findType(session, origin.type));
  }
  const columns = [];
  for (const column of incoming) {
    checkNameLength(column.name);
    // Text that stands for another database's wide number becomes a number again.
    const digits = column.origin?.digits;
    const type =
      findByName(given, column.name)?.type ??
      (await restored(column)) ??
      builtIn(typeFor(digits ? { kind: 'decimal', ...digits } : parseType(column.type)));
    columns.push({ name: column.name, type });
  }
  return columns;
}

export const nameOf = ({ target }: SentColumn) => identifier(target.name);
export const namesOf = (columns: SentColumn[]) => columns.map(nameOf).join(', ');

const definition = ({ name, type, collation }: TableColumn) =>
  `${identifier(name)} ${type.declared}${collation ? ` COLLATE ${collation}` : ''}`;

export function createTableSql(table: string, sent: SentColumn[], { logged = true } = {}): string {
  return `CREATE ${logged ? '' : 'UNLOGGED '}TABLE ${table} (\n  ${sent.map(({ target }) => definition(target)).join(',\n  ')}\n)`;
}

export const primaryKeySql = (table: string, keys: SentColumn[]) =>
  keys.length > 0 ? [`ALTER TABLE ${table} ADD PRIMARY KEY (${namesOf(keys)})`] : [];

export const addColumnsSql = (table: string, added: TableColumn[]) =>
  added.map((column) => `ALTER TABLE ${table} ADD COLUMN IF NOT EXISTS ${definition(column)}`);
