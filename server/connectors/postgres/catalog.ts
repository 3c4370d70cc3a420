import { MillraceError } from '@/lib/errors';
import { didYouMean } from '@/lib/near-match';
import type { CatalogEntry } from '@/lib/workbench/catalog';
import { STAGING_PREFIX } from '@/server/connectors/transactional/ledger';
import type { Session } from './session';
import { formatTableName, literal, parseTableName, type NamePart, type TableName } from './sql';
import { typeFactsSql, type TypeFacts } from './types';

export type TableColumn = {
  name: string;
  type: TypeFacts;
  notNull?: boolean;
  hasDefault?: boolean;
  generated?: boolean;
  /** An identity that no UPDATE may set. */
  alwaysIdentity?: boolean;
  /** Of an identity or serial column. `movable`: it counts up, and this user may set it. */
  sequence?: { sql: string; movable: boolean } | null;
  /** As SQL, where it is not its type's own. */
  collation?: string | null;
};

export const RELATION_KINDS = {
  r: 'table',
  p: 'partitioned table',
  f: 'foreign table',
  v: 'view',
  m: 'materialized view',
};

export type Table = TableName & {
  oid: number;
  kind: keyof typeof RELATION_KINDS;
  columns: TableColumn[];
  rows: number | null;
  /** The columns of each unique index that ON CONFLICT can use. */
  uniqueKeys: { columns: string[]; primary: boolean }[];
};

export type ServerFacts = {
  /** Text is stored as UTF-8, so that its bytes sort as DuckDB's do. */
  utf8: boolean;
  /** The database's encoding, if it lacks some characters. */
  codePage?: string | null;
  /** No collation takes different bytes for equal. */
  deterministic: boolean;
  /** Both follow lc_monetary. */
  money: { scale: number; point: string };
};

export const SERVER_FACTS_SQL = `json_build_object(
  'utf8', current_setting('server_encoding') = 'UTF8',
  'codePage', substring(current_setting('server_encoding') FROM '^(?:LATIN|ISO_8859|WIN|KOI8|EUC).*'),
  'deterministic', NOT EXISTS (SELECT FROM pg_collation WHERE NOT collisdeterministic),
  'money', json_build_object('scale', scale(0::money::numeric), 'point', coalesce(substring(1.5::money::text FROM '1([^0-9])5'), '.')))`;

export const KINDS_SQL = `(${Object.keys(RELATION_KINDS).map(literal).join(', ')})`;

const COLUMNS_SQL = `
  SELECT coalesce(json_agg(json_build_object(
    'name', attname, 'type', ${typeFactsSql('atttypid', 'atttypmod')}, 'notNull', attnotnull,
    'hasDefault', atthasdef OR attidentity <> '' OR own.typdefaultbin IS NOT NULL,
    'generated', attgenerated <> '', 'alwaysIdentity', attidentity = 'a',
    'sequence', (
      SELECT json_build_object('sql', seqrelid::regclass::text, 'movable', seqincrement > 0
        AND has_sequence_privilege(seqrelid, 'UPDATE') AND has_sequence_privilege(seqrelid, 'SELECT'))
      FROM pg_depend JOIN pg_sequence ON seqrelid = objid
      WHERE classid = 'pg_class'::regclass AND refobjid = c.oid AND refobjsubid = attnum LIMIT 1),
    'collation', (
      SELECT format('%s.%I', collnamespace::regnamespace, collname) FROM pg_collation
      WHERE oid = attcollation AND oid <> own.typcollation)
  ) ORDER BY attnum), '[]')
  FROM pg_attribute JOIN pg_type own ON own.oid = atttypid WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped`;

/** A `Table` for the row `c` of pg_class, with more fields as names and values. */
export const tableFactsSql = (moreFields: string) => `json_build_object(
  'schema', nspname, 'name', relname, 'oid', c.oid::bigint, 'kind', relkind, 'columns', (${COLUMNS_SQL}),
  'rows', CASE WHEN reltuples > 0 THEN reltuples::bigint END,
  'uniqueKeys', (
    SELECT coalesce(json_agg(json_build_object('primary', indisprimary, 'columns', (
      SELECT json_agg(attname) FROM pg_attribute WHERE attrelid = c.oid AND attnum = ANY (indkey[0:indnkeyatts - 1])))), '[]')
    FROM pg_index
    WHERE indrelid = c.oid AND indisunique AND indisvalid AND indimmediate AND indpred IS NULL AND indexprs IS NULL),
  ${moreFields})`;

/** A table, or where it would be. Its schema is null when there is none to put it in. */
export type Lookup<Found> = { name: string; schema: string | null; table: Found | null; server: ServerFacts };

/** A name that is not quoted is looked for in lower case, as SQL would, and then as it was typed. */
export function lookUpTable<Found extends Table>(
  session: Session,
  text: string,
  moreFields: string,
): Promise<Lookup<Found>> {
  const { schema, name } = parseTableName(text);
  const spellings = ({ folded, typed }: NamePart) => `ARRAY[${literal(folded)}, ${literal(typed)}]::name[]`;
  const schemas = schema ? spellings(schema) : 'current_schemas(true)';
  const home = schema
    ? `(SELECT nspname FROM pg_namespace WHERE nspname = ANY (${schemas}) ORDER BY array_position(${schemas}, nspname) LIMIT 1)`
    : 'current_schema()';
  return session.json(`SELECT json_build_object(
    'name', ${literal(name.folded)}, 'schema', ${home}, 'server', ${SERVER_FACTS_SQL}, 'table', (
      SELECT ${tableFactsSql(moreFields)} FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
      WHERE relname = ANY (${spellings(name)}) AND nspname = ANY (${schemas}) AND relkind IN ${KINDS_SQL}
      ORDER BY array_position(${spellings(name)}, relname), array_position(${schemas}, nspname) LIMIT 1))`);
}

/** Makes `family` the table `c`, with its partitions and children at any depth. */
export const WITH_FAMILY = `WITH RECURSIVE family(oid) AS (SELECT c.oid UNION SELECT inhrelid FROM pg_inherits JOIN family ON inhparent = family.oid)`;

/** `family` starts with its own id. */
export type SourceTable = Table & { family: number[] };

export async function requireTable(
  session: Session,
  text: string,
): Promise<{ table: SourceTable; server: ServerFacts }> {
  const family = `'family', ARRAY(${WITH_FAMILY} SELECT oid::bigint FROM family ORDER BY oid <> c.oid)`;
  const { name, schema, table, server } = await lookUpTable<SourceTable>(session, text, family);
  if (table) return { table, server };
  const known = schema === null ? [] : (await listCatalog(session, [schema])).map((entry) => entry.name);
  throw new MillraceError(`There is no table ${text}.${didYouMean(name, known)}`, { field: 'table' });
}

export async function listCatalog(session: Session, [schema]: string[]): Promise<CatalogEntry[]> {
  if (schema === undefined) {
    const schemas = await session.rows(`SELECT nspname FROM pg_namespace
      WHERE nspname !~ '^pg_' AND nspname <> 'information_schema' AND has_schema_privilege(oid, 'USAGE') ORDER BY 1`);
    return schemas.map(([name]) => ({ name: name ?? '', kind: 'folder' }));
  }
  // The pages are the last ANALYZE's. Asking for a table's size would wait for its locks.
  const tables = await session.json<(Pick<Table, 'name' | 'kind' | 'rows'> & { bytes: number })[]>(`
    SELECT coalesce(json_agg(json_build_object('name', relname, 'kind', relkind,
      'rows', CASE WHEN reltuples > 0 THEN reltuples::bigint END,
      'bytes', relpages * current_setting('block_size')::bigint) ORDER BY relname), '[]')
    FROM pg_class JOIN pg_namespace n ON n.oid = relnamespace
    WHERE nspname = ${literal(schema)} AND relkind IN ${KINDS_SQL} AND NOT relispartition
      AND NOT starts_with(relname, ${literal(STAGING_PREFIX)})`);
  return tables.map(({ name, kind, rows, bytes }) => ({
    name,
    kind: kind === 'v' || kind === 'm' ? 'view' : 'table',
    table: formatTableName({ schema, name }),
    detail: RELATION_KINDS[kind],
    ...(rows !== null && { rows }),
    ...(bytes > 0 && { bytes }),
  }));
}
