import { MillraceError, placed } from '@/lib/errors';
import type { PostgresWriteSettings } from '@/lib/nodes/postgres-write';
import type { Column } from '@/lib/types/column';
import { parseType } from '@/lib/types/data-type';
import { findByName } from '@/server/connectors/match-columns';
import type { TableColumn } from './catalog';
import type { Connection } from './connection';
import { isServerError } from './errors';
import type { Session } from './session';
import { checkNameLength, literal } from './sql';
import { fieldTypesSql, parsePostgresType, postgresTypeFor, type TypeFacts } from './types';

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

const builtIn = (name: string): TypeFacts => ({ declared: name, base: name });

/** Each gets the type that is given, or else the one that it had in PostgreSQL, or else one that holds all its values. */
export async function newColumns(
  connection: Connection,
  incoming: Column[],
  given: TableColumn[],
): Promise<TableColumn[]> {
  async function restored({ origin }: Column): Promise<TypeFacts | undefined> {
    if (origin?.connector !== 'postgres') return undefined;
    const type = parsePostgresType({ base: origin.type });
    const isKnown = (type.kind === 'array' ? type.item : type).kind !== 'other';
    // An enum or an extension's type may be missing from this database.
    return isKnown ? builtIn(origin.type) : connection.read(undefined, (session) => findType(session, origin.type));
  }
  const columns = [];
  for (const column of incoming) {
    checkNameLength(column.name);
    const type =
      findByName(given, column.name)?.type ??
      (await restored(column)) ??
      builtIn(postgresTypeFor(parseType(column.type)));
    columns.push({ name: column.name, type });
  }
  return columns;
}
