import { MillraceError } from '@/lib/errors';
import type { YdbWriteSettings } from '@/lib/nodes/ydb-write';
import type { Column } from '@/lib/types/column';
import type { Table } from './catalog';
import { planColumns, type ColumnPlan } from './column-plan';
import type { Connection } from './connection';
import { checkNewPath } from './yql';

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

/** What a copy of the table cannot have, if there is any such thing. */
export function uncopyable({ kind, description }: Table): string | undefined {
  if (kind === 'column') return 'is a column table, which YDB cannot replace in one step';
  if (description.changefeeds.length > 0) return 'has a changefeed, which replacing the table would drop';
  if (description.columns.some(({ fromSequence }) => fromSequence))
    return 'has a serial column, which replacing the table would restart';
  const special = description.indexes.find(
    (index) => !(index.globalIndex ?? index.globalAsyncIndex ?? index.globalUniqueIndex),
  );
  return special && `has the index "${special.name}", of a kind that Millrace cannot copy`;
}

function reasonForYql(
  { omitted, layout }: ColumnPlan,
  table: Table | undefined,
  { method }: YdbWriteSettings,
): string | undefined {
  if (method === 'yql') return 'the node says so';
  const index = layout.kind === 'row' && table?.description.indexes.find(({ globalAsyncIndex }) => !globalAsyncIndex);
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
  const { mode, overwriteInPlace } = settings;
  if (!table && !settings.autoCreate)
    throw new MillraceError(`There is no table ${path}. Create it, or turn "autoCreate" on.`, { field: 'table' });
  if (!table) checkNewPath(connection.config.database, path);
  const obstacle = table && mode === 'overwrite' && !overwriteInPlace && uncopyable(table);
  if (obstacle)
    throw new MillraceError(
      `${path} ${obstacle}, so it cannot be overwritten atomically. Turn "overwriteInPlace" on to empty it and then load it: ` +
        'readers would see it empty or half full until the load ends.',
      { field: 'overwriteInPlace' },
    );
  const columns = planColumns(incoming, path, table, settings);
  const replaces = mode !== 'append' && mode !== 'upsert';
  const staged = replaces && columns.layout.kind === 'row' && !(table && overwriteInPlace);
  return { connection, settings, path, table, columns, staged, byYql: reasonForYql(columns, table, settings) };
}
