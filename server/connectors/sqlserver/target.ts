import { MillraceError } from '@/lib/errors';
import type { SqlServerWriteSettings } from '@/lib/nodes/sqlserver-write';
import { askCatalog, type Collation } from './catalog';
import type { Connection } from './connection';
import type { SessionOptions } from './session';
import { formatNameParts, parseTableName, type TableName } from './sql';
import { targetInspection, type TargetTable } from './target-table';

/** What a load finds before it starts. */
export type Target = {
  name: TableName & { schema: string };
  table?: TargetTable;
  /** The database's. */
  collation: Collation;
  /** Where the load keeps its own tables. */
  stagingSchema: string;
};

export const formatTargetName = ({ name }: Target) => formatNameParts([name.database, name.schema, name.name]);

export const recreates = ({ mode, overwriteBy }: SqlServerWriteSettings) =>
  mode === 'overwrite' && overwriteBy === 'recreate';

const refusal = (message: string, field = 'table') => new MillraceError(message, { field });

export async function findTarget(connection: Connection, name: TableName, options: SessionOptions) {
  const { queries, read } = targetInspection(name);
  return read(await askCatalog(connection, queries, { ...options, database: name.database }));
}

export async function inspectTarget(
  connection: Connection,
  settings: SqlServerWriteSettings,
  signal: AbortSignal,
): Promise<Target> {
  const given = parseTableName(settings.table);
  if (given.name.startsWith('#'))
    throw refusal(`${given.name} is a temporary table, which would vanish with the run. Name a lasting one.`);
  const { schema, schemaExists, ...found } = await findTarget(connection, given, {
    queryTimeout: settings.queryTimeout,
    signal,
  });
  if (!found.table && !schemaExists) throw refusal(`There is no schema "${schema}". Create it first.`);
  return { ...found, name: { ...given, schema }, stagingSchema: settings.stagingSchema ?? schema };
}

/** Throws now what the server would refuse only once all rows were sent, or would do to other tables. */
export function checkTarget(target: Target, settings: SqlServerWriteSettings): void {
  const { table } = target;
  const name = formatTargetName(target);
  if (!table) return;
  if (!table.isTable) throw refusal(`${name} is not a table. Write to the table behind it.`);
  if (settings.mode === 'overwrite' && table.cascades)
    throw refusal(
      `Emptying ${name} would cascade to the rows of other tables that refer to it. Upsert instead.`,
      'mode',
    );
  if (recreates(settings) && table.isReferenced)
    throw refusal(
      `${name} cannot be dropped, as a foreign key refers to it. Set "overwriteBy" to delete.`,
      'overwriteBy',
    );
}
