import { MillraceError } from '@/lib/errors';
import type { YdbWriteSettings } from '@/lib/nodes/ydb-write';
import type { Column } from '@/lib/types/column';
import type { Table } from './catalog';
import { planColumns, type ColumnPlan } from './column-plan';
import type { Connection } from './connection';
import { uncopyable } from './copy-table';
import { checkNewPath } from './new-table';

/** All that has been decided about a load before it starts. */
export interface WritePlan {
  connection: Connection;
  settings: YdbWriteSettings;
  path: string;
  /** As it was when the run began. */
  table?: Table;
  columns: ColumnPlan;
  /** Rows go into a table of the load's own, which is then renamed. */
  staged: boolean;
  /** Why rows go by YQL, where BulkUpsert is not used. */
  byYql?: string;
}

/** BulkUpsert keeps only asynchronous indexes up to date. */
export function blockingIndex({ kind, description }: Table) {
  return kind === 'row' ? description.indexes.find(({ globalAsyncIndex }) => !globalAsyncIndex) : undefined;
}

export function reasonForYql(
  { omitted, layout }: Pick<ColumnPlan, 'omitted' | 'layout'>,
  table: Table | undefined,
  { method }: YdbWriteSettings,
): string | undefined {
  if (method === 'yql') return 'the node says so';
  const index = table && blockingIndex(table);
  if (index) return `BulkUpsert cannot keep the index "${index.name}" up to date`;
  const defaulted = omitted.find(({ hasDefault }) => hasDefault);
  if (defaulted) return `BulkUpsert does not give "${defaulted.name}" its default`;
  return layout.kind === 'column' && omitted.length > 0
    ? 'BulkUpsert takes only whole rows for a column table'
    : undefined;
}

export function planWrite(
  connection: Connection,
  settings: YdbWriteSettings,
  incoming: Column[],
  path: string,
  table?: Table,
): WritePlan {
  const { mode } = settings;
  const empties = table !== undefined && settings.overwriteBy === 'delete';
  if (!table && !settings.autoCreate)
    throw new MillraceError(`There is no table ${path}. Create it, or turn "autoCreate" on.`, { field: 'table' });
  if (!table) checkNewPath(connection.config.database, path);
  const obstacle = table && mode === 'overwrite' && !empties && uncopyable(table);
  if (obstacle)
    throw new MillraceError(
      `${path} ${obstacle}, so it cannot be overwritten atomically. Set "overwriteBy" to delete to empty it and then load it: ` +
        'readers would see it empty or half full until the load ends.',
      { field: 'overwriteBy' },
    );
  const columns = planColumns(incoming, path, table, settings);
  const replaces = mode !== 'append' && mode !== 'upsert';
  const staged = replaces && columns.layout.kind === 'row' && !empties;
  return { connection, settings, path, table, columns, staged, byYql: reasonForYql(columns, table, settings) };
}
