import { createHash, randomUUID } from 'node:crypto';
import type { Session } from '../engine/session';
import { raise } from '../sql-error';
import { DEFAULT_COLLATION, findCollation } from '../values/collations';
import { fitExact } from '../values/convert';
import { fitMoment, parseMoment } from '../values/moments';
import {
  BIGINT,
  compareValues,
  familyOf,
  INT,
  isDecimal,
  keyOf,
  requireComparable,
  SYSNAME,
  typeNamed,
  TYPES,
  type Type,
  type Value,
} from '../values/types';
import { writeValue } from '../wire/value-bytes';
import { as, meet, sameName, type Bound, type Row } from './scope';
import { Tokens } from './tokens';

type Scalar = (given: Bound[], session: Session) => Bound;
type Plain = string | number | undefined;

/** A function of texts and small numbers, which gives NULL for a NULL. */
function plain(type: Type, act: (session: Session, ...given: string[]) => Plain): Scalar {
  return (given, session) => ({
    type,
    get(row) {
      const values = given.map(({ get }) => get(row));
      const result = values.includes(null) ? undefined : act(session, ...values.map(String));
      return typeof result === 'number' ? BigInt(result) : (result ?? null);
    },
  });
}

const firstValue: Scalar = (given) => {
  const met = meet(given);
  const values = given.map((each) => as(each, met.type));
  return { ...met, get: (row) => values.reduce<Value>((found, value) => found ?? value(row), null) };
};

const now =
  (type: Type): Scalar =>
  () => ({ type, get: () => fitMoment(parseMoment(new Date().toISOString(), type), type) });
const named = (session: Session, name: string) => session.database.find(new Tokens(name).path());
const numbered = ({ database }: Session, id: string) => database.all().find((table) => String(table.id) === id);
const LONG_TEXT = typeNamed('nvarchar', Infinity);

export const SCALARS: Record<string, Scalar> = {
  COALESCE: firstValue,
  ISNULL: firstValue,
  LEN: plain(INT, (_, text) => text.replace(/ +$/, '').length),
  UPPER: plain(LONG_TEXT, (_, text) => text.toUpperCase()),
  LOWER: plain(LONG_TEXT, (_, text) => text.toLowerCase()),
  REPLICATE: plain(LONG_TEXT, (_, text, times) => text.repeat(Number(times))),
  NCHAR: plain(typeNamed('nchar'), (_, code) => String.fromCharCode(Number(code))),
  DATALENGTH: ([{ get, type } = raise(174, 'The datalength function requires 1 argument(s).')]) => ({
    type: INT,
    get: (row) => (get(row) === null ? null : BigInt(writeValue(get(row), type)?.length ?? 0)),
  }),
  NEWID: plain(typeNamed('uniqueidentifier'), () => randomUUID().toUpperCase()),
  GETDATE: now(typeNamed('datetime')),
  SYSUTCDATETIME: now(typeNamed('datetime2')),

  DB_NAME: plain(SYSNAME, ({ database }) => database.name),
  SCHEMA_ID: plain(INT, ({ database }, name) => database.schemaId(name)),
  SCHEMA_NAME: plain(SYSNAME, ({ database }, id = '1') => database.schemas[Number(id) - 1]),
  OBJECT_ID: plain(INT, (session, name) => named(session, name)?.id),
  OBJECT_SCHEMA_NAME: plain(SYSNAME, (session, id) => numbered(session, id)?.schema),
  OBJECT_NAME: plain(SYSNAME, (session, id) => numbered(session, id)?.name),
  OBJECT_DEFINITION: plain(
    LONG_TEXT,
    ({ database }, id) =>
      database
        .all()
        .flatMap(({ columns, triggers }) => [...columns.map((column) => column.default), ...triggers])
        .find((each) => String(each?.id) === id)?.text,
  ),
  COL_NAME: plain(SYSNAME, (session, id, column) => numbered(session, id)?.columns[Number(column) - 1]?.name),
  TYPE_NAME: plain(SYSNAME, (_, id) => Object.keys(TYPES).find((name) => String(TYPES[name]?.[0]) === id)),
  // The one user has every permission, on the server too, except where ALTER is denied.
  HAS_PERMS_BY_NAME: ([name, , permission], session) => ({
    type: INT,
    get(row) {
      const object = name?.get(row) ?? null;
      const table = object === null ? undefined : named(session, String(object));
      return BigInt(
        object === null || (table !== undefined && !(table.isAlterDenied && permission?.get(row) === 'ALTER')),
      );
    },
  }),
  // The numbers are not the real server's.
  BINARY_CHECKSUM: (given) => ({
    type: INT,
    get(row) {
      const values = given.map(({ get }) => String(get(row)));
      return BigInt(createHash('sha256').update(JSON.stringify(values)).digest().readInt32BE());
    },
  }),
  ROWCOUNT_BIG: plain(BIGINT, (session) => session.rowCount),
  COLLATIONPROPERTY: plain(INT, (_, name, property) =>
    sameName(property, 'CodePage') ? findCollation(name)?.codePage : undefined,
  ),
  DATABASEPROPERTYEX: plain(SYSNAME, (_, __, property) =>
    sameName(property, 'Collation') ? DEFAULT_COLLATION.name : undefined,
  ),

  '@@VERSION': plain(
    LONG_TEXT,
    () => "Millrace's test double of Microsoft SQL Server 2022\n\tIt is not a real server.",
  ),
  '@@SPID': plain(INT, (session) => session.id),
  '@@TRANCOUNT': plain(INT, (session) => session.depth),
};

export const AGGREGATES = ['COUNT', 'COUNT_BIG', 'SUM', 'MIN', 'MAX'];

/** Gives a Bound whose `get` takes a group's first row. */
export function aggregate(name: string, of: Bound, isDistinct: boolean, members: (row: Row) => Row[]): Bound {
  function values(row: Row): Value[] {
    const all = members(row)
      .map(of.get)
      .filter((value) => value !== null);
    return isDistinct ? [...new Map(all.map((value) => [keyOf([value], [of.type]), value])).values()] : all;
  }
  if (name.startsWith('COUNT'))
    return { type: name === 'COUNT' ? INT : BIGINT, get: (row) => BigInt(values(row).length) };
  const fold = (type: Type, act: (a: Value, b: Value) => Value): Bound => ({
    type,
    get: (row) => values(row).reduce((a, b) => (a === null ? b : act(a, b)), null),
  });
  requireComparable(of.type);
  if (of.type.name === 'bit' || (name === 'SUM' && !['exact', 'float'].includes(familyOf(of.type))))
    raise(8117, `Operand data type ${of.type.name} is invalid for ${name.toLowerCase()} operator.`);
  if (name !== 'SUM') return fold(of.type, (a, b) => (compareValues(a, b, of.type) < 0 === (name === 'MIN') ? a : b));
  if (familyOf(of.type) === 'float') return fold(typeNamed('float'), (a, b) => (a as number) + (b as number));
  const type = isDecimal(of.type)
    ? { ...of.type, size: 38 }
    : of.type.scale > 0
      ? typeNamed('money')
      : of.type.size > INT.size
        ? BIGINT
        : INT;
  return fold(type, (a, b) => fitExact((a as bigint) + (b as bigint), type.scale, type));
}
