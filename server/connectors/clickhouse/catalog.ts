import { createHash } from 'node:crypto';
import { MillraceError } from '@/lib/errors';
import { didYouMean } from '@/lib/near-match';
import type { CatalogEntry } from '@/lib/workbench/catalog';
import { STAGING_PREFIX } from '@/server/connectors/transactional/ledger';
import type { Connection } from './connection';
import { formatTableName, literal, splitList, splitOutside, type TableName, NAME, unquote } from './sql';
import { normalizeType } from './types';

export type TableColumn = {
  name: string;
  type: string;
  /** DEFAULT, MATERIALIZED, ALIAS, EPHEMERAL or empty. */
  defaultKind: string;
  defaultSql: string;
};

/** What follows `ENGINE =`, as it was written: tables can trade parts only if their keys are spelt alike. */
export type Definition = {
  /** With its arguments. */
  engine: string;
  partitionBy?: string;
  primaryKey?: string;
  orderBy?: string;
  sampleBy?: string;
  settings?: string;
};

export type Table = TableName & {
  /** The engine's name. */
  engine: string;
  definition: Definition;
  columns: TableColumn[];
  rows?: number;
  /** The materialized views that read it. */
  views: TableName[];
  /** For a materialized view: its query, and the table that it writes to. */
  view?: { select: string; into: TableName };
  /** Absent for a table that is still to be created, and in journals of release 0.1.0. */
  stored?: Stored;
};

export type Stored = {
  /** Stays with a table's data when it is renamed or swapped. */
  identity: string;
  /** A hash of its CREATE statement, less its name. */
  version: string;
  /** The columns, indexes, projections and constraints, as that statement declares them. */
  elements: string[];
  /** A TTL may remove its rows. */
  expires: boolean;
  /** A TTL may change their values. */
  decays?: boolean;
};

export const CLAUSES = {
  partitionBy: 'PARTITION BY',
  primaryKey: 'PRIMARY KEY',
  orderBy: 'ORDER BY',
  sampleBy: 'SAMPLE BY',
  settings: 'SETTINGS',
} as const;

export const isMergeTree = (engine: string) => engine.endsWith('MergeTree');
export const isReplicated = (engine: string) => /^(Replicated|Shared)\w*MergeTree$/.test(engine);
/** Its merges combine rows that have the same sorting key. */
export const collapses = (engine: string) => isMergeTree(engine) && !/^(Replicated|Shared)?MergeTree$/.test(engine);

/** It keeps every row that it is given, so its count can be foretold. */
export const keepsRows = ({ engine, stored }: Table) =>
  /^(MergeTree|Memory|(Tiny|Stripe)?Log)$/.test(engine) && !stored?.expires;

/** Over system.tables. */
export const IDENTITY_SQL = 'hex(cityHash64(toString(uuid), data_paths))';

function storedOf({ identity, create_table_query, engine_full }: TableRow): Stored {
  const statement = create_table_query.replace(new RegExp(`^CREATE [A-Z ]+ ${NAME}\\.${NAME} `, 's'), '');
  const [list = ''] = splitOutside(statement, / (?=ENGINE )/g);
  const elements = /^\(.*\)$/s.test(list) ? splitList(list.slice(1, -1)) : [];
  const has = (sql: string, words: RegExp) => splitOutside(sql, words).length > 1;
  return {
    identity,
    version: createHash('sha256').update(statement).digest('hex').slice(0, 8),
    elements,
    expires: has(engine_full, / TTL /g),
    decays: has(engine_full, / GROUP BY /g) || elements.some((element) => has(element, / TTL /g)),
  };
}

function parseDefinition(text: string): Definition {
  const start = new RegExp(` (?=(?:${Object.values(CLAUSES).join('|')}|TTL) )`, 'g');
  const [engine = '', ...clauses] = splitOutside(text, start);
  const found = Object.entries(CLAUSES).map(([key, words]) => [
    key,
    clauses.find((clause) => clause.startsWith(`${words} `))?.slice(words.length + 1),
  ]);
  return { engine, ...Object.fromEntries(found) };
}

type TableRow = {
  engine: string;
  engine_full: string;
  total_rows: number | string | null;
  dependencies_database: string[];
  dependencies_table: string[];
  as_select: string;
  create_table_query: string;
  uuid: string;
  identity: string;
  columns: [name: string, type: string, defaultKind: string, defaultSql: string][];
  /** Older servers lack these. */
  target_database?: string;
  target_table?: string;
};

export async function findTable(
  connection: Connection,
  { database, name }: TableName,
  signal?: AbortSignal,
): Promise<Table | undefined> {
  const [row] = await connection.rows<TableRow>(
    `SELECT engine, engine_full, total_rows, dependencies_database, dependencies_table, as_select, create_table_query, uuid,
       COLUMNS('^target_(database|table)$'), ${IDENTITY_SQL} AS identity,
       (SELECT arraySort((_, at) -> at, groupArray([name, type, default_kind, default_expression]), groupArray(position))
        FROM system.columns WHERE database = ${literal(database)} AND table = ${literal(name)}) AS columns
     FROM system.tables WHERE database = ${literal(database)} AND name = ${literal(name)}`,
    { signal },
  );
  if (!row) return undefined;
  const { engine } = row;
  return {
    database,
    name,
    engine,
    // Other engines' arguments may hold passwords, and this is journaled.
    definition: isMergeTree(engine) || engine === 'Distributed' ? parseDefinition(row.engine_full) : { engine },
    columns: row.columns.map(([name, type, defaultKind, defaultSql]) => ({
      name,
      type: normalizeType(type),
      defaultKind,
      defaultSql,
    })),
    stored: storedOf(row),
    ...contentsOf(row),
    ...(engine === 'MaterializedView' && {
      view: { select: row.as_select, into: destinationOf({ database, name }, row) },
    }),
  };
}

/** What a load looks at after publishing. It costs the server a third of what `findTable` does. */
export async function findTableState(connection: Connection, { database, name }: TableName) {
  const [row] = await connection.rows<TableRow>(
    `SELECT engine, total_rows, dependencies_database, dependencies_table, ${IDENTITY_SQL} AS identity
     FROM system.tables WHERE database = ${literal(database)} AND name = ${literal(name)}`,
  );
  return row && { engine: row.engine, identity: row.identity, ...contentsOf(row) };
}

function contentsOf(row: TableRow): Pick<Table, 'rows' | 'views'> {
  return {
    rows: row.total_rows === null ? undefined : Number(row.total_rows),
    views: row.dependencies_table.map((name, index) => ({ database: row.dependencies_database[index] ?? '', name })),
  };
}

/** The table that a materialized view writes to. */
function destinationOf({ database, name }: TableName, row: TableRow): TableName {
  if (row.target_database && row.target_table) return { database: row.target_database, name: row.target_table };
  const named = new RegExp(`^CREATE MATERIALIZED VIEW ${NAME}\\.${NAME} TO (${NAME})\\.(${NAME})`, 's');
  const to = named.exec(row.create_table_query);
  if (to?.[1] && to[2]) return { database: unquote(to[1]), name: unquote(to[2]) };
  return { database, name: /[1-9a-f]/.test(row.uuid) ? `.inner_id.${row.uuid}` : `.inner.${name}` };
}

export async function requireTable(connection: Connection, name: TableName, signal?: AbortSignal): Promise<Table> {
  const table = await findTable(connection, name, signal);
  if (table) return table;
  const known = (await listCatalog(connection, [name.database], signal)).map((entry) => entry.name);
  throw new MillraceError(
    `There is no table ${formatTableName(name)}, or this user may not see it.${didYouMean(name.name, known)}`,
    { field: 'table' },
  );
}

export async function listCatalog(
  connection: Connection,
  path: string[],
  signal?: AbortSignal,
): Promise<CatalogEntry[]> {
  const [database] = path;
  if (database === undefined) {
    const databases = await connection.rows<{ name: string }>(
      `SELECT name FROM system.databases WHERE lower(name) != 'information_schema' ORDER BY name = 'system', name`,
      { signal },
    );
    return databases.map(({ name }) => ({ name, kind: 'folder' }));
  }
  const tables = await connection.rows<{ name: string; engine: string; rows: string | null; bytes: string | null }>(
    `SELECT name, engine, toString(total_rows) AS rows, toString(total_bytes) AS bytes FROM system.tables
     WHERE database = ${literal(database)} AND NOT startsWith(name, '.inner') AND NOT startsWith(name, '${STAGING_PREFIX}')
     ORDER BY name`,
    { signal },
  );
  return tables.map(({ name, engine, rows, bytes }) => ({
    name,
    kind: engine.endsWith('View') ? 'view' : 'table',
    table: formatTableName({ database, name }),
    detail: engine,
    ...(rows !== null && { rows: Number(rows) }),
    ...(bytes !== null && { bytes: Number(bytes) }),
  }));
}

/** The columns of a SELECT, which is not run. */
export async function describeSelect(connection: Connection, select: string, signal?: AbortSignal) {
  const columns = await connection.rows<{ name: string; type: string }>(`DESCRIBE (${select})`, { signal });
  return columns.map(({ name, type }) => ({ name, type: normalizeType(type) }));
}
