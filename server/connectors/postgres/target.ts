import { MillraceError } from '@/lib/errors';
import type { PostgresWriteSettings } from '@/lib/nodes/postgres-write';
import { lookUpTable, RELATION_KINDS, type ServerFacts, type TableColumn } from './catalog';
import { findGivenTypes } from './new-table';
import type { Session } from './session';
import { formatTableName, literal, type TableName } from './sql';
import { TARGET_FIELDS_SQL, type TargetTable } from './target-table';

/** What a load finds before it starts. */
export type Target = {
  name: TableName;
  table: TargetTable | null;
  /** Where the load keeps its own tables. */
  stagingSchema: string;
  /** What "columnTypes" says. */
  given: TableColumn[];
  server: ServerFacts;
  /** Logical replication sends on every table of the database, and so the load's own. */
  publishesAll: boolean;
};

export async function inspectTarget(session: Session, settings: PostgresWriteSettings): Promise<Target> {
  const { table, schema, server, ...found } = await lookUpTable<TargetTable>(
    session,
    settings.table,
    TARGET_FIELDS_SQL,
  );
  if (schema === null && !table)
    throw new MillraceError(`There is no schema to create ${settings.table} in. Create it, or name another.`, {
      field: 'table',
    });
  const name = { schema: table?.schema ?? schema ?? '', name: table?.name ?? found.name };
  if (table && table.kind !== 'r' && table.kind !== 'p')
    throw new MillraceError(`${formatTableName(name)} is a ${RELATION_KINDS[table.kind]}. Write to a table.`, {
      field: 'table',
    });

  // A table that is created starts as the staging table, and gets the default privileges of the schema that it is in.
  const stagingSchema = table && !recreates(settings) ? (settings.stagingSchema ?? name.schema) : name.schema;
  const isLeftAlone = table && (settings.mode === 'error' || settings.mode === 'ignore');
  const isDirect = table && settings.mode === 'append' && !settings.staging;
  if (!isLeftAlone && !isDirect && !(await mayCreateIn(session, stagingSchema))) {
    const wayOut =
      table && !recreates(settings) ? 'Set "stagingSchema" to one in which it may' : 'Grant it CREATE there';
    throw new MillraceError(
      `The load has to create a table in the schema "${stagingSchema}", which is missing or in which this user may not. ${wayOut}.`,
      { field: table ? 'stagingSchema' : 'table' },
    );
  }
  const publishesAll = await session.json<boolean>(
    'SELECT to_json(EXISTS (SELECT FROM pg_publication WHERE puballtables))',
  );
  return { name, table, stagingSchema, server, publishesAll, given: await findGivenTypes(session, settings) };
}

export const recreates = ({ mode, overwriteBy }: PostgresWriteSettings) =>
  mode === 'overwrite' && overwriteBy === 'recreate';

function mayCreateIn(session: Session, schema: string): Promise<boolean | null> {
  return session.json(
    `SELECT to_json(has_schema_privilege(oid, 'CREATE')) FROM pg_namespace WHERE nspname = ${literal(schema)}`,
  );
}
