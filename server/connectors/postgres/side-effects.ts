// The ways in which a load would delete or change the rows of other tables.
import { MillraceError } from '@/lib/errors';
import type { PostgresWriteSettings } from '@/lib/nodes/postgres-write';
import type { ColumnPlan } from './column-plan';
import { nameOf } from './new-table';
import { sameKeySql, updatedColumns } from './publish';
import type { Session } from './session';
import { formatTableName, tableSql } from './sql';
import { recreates } from './target';
import type { CurrentTable, TargetTable } from './target-table';

const MOST_LISTED = 5;

export function listTables(tables: string[]): string {
  const more = tables.length - MOST_LISTED;
  return tables.slice(0, MOST_LISTED).join(', ') + (more > 0 ? ` and ${more} more` : '');
}

/** The tables that inherit from the target, if the load would reach their rows and the user has not said that it may. */
export function undecidedChildren(settings: PostgresWriteSettings, { behaviour }: TargetTable): string[] {
  const reaches = settings.mode === 'upsert' || (settings.mode === 'overwrite' && !recreates(settings));
  return reaches && !settings.includeChildTables ? (behaviour?.children ?? []) : [];
}

/** What the table's definition alone shows that the load must not do. `effect` is a clause. */
export function sideEffectOf(
  settings: PostgresWriteSettings,
  table: TargetTable,
): { effect: string; wayOut: string; field: string } | undefined {
  const { mode, overwriteBy } = settings;
  if (mode === 'overwrite' && overwriteBy === 'delete' && table.cascades.length > 0)
    return {
      effect: `removing its rows would also delete or change rows of ${listTables(table.cascades)}, by a foreign key`,
      wayOut: 'Upsert instead.',
      field: 'mode',
    };
  const children = undecidedChildren(settings, table);
  if (children.length === 0 || table.behaviour?.routesToChildren) return undefined;
  return {
    effect: `an ${mode} would also reach the rows of the tables that inherit from it (${listTables(children)})`,
    wayOut: 'If they belong to it, turn on "includeChildTables".',
    field: 'includeChildTables',
  };
}

/** Throws if the upsert would change a value that another table follows. Other writers must be locked out. */
export async function refuseUpdateCascades(
  session: Session,
  table: CurrentTable,
  { staging, columns }: { staging: string; columns: ColumnPlan },
): Promise<void> {
  for (const { table: other, followed } of followedColumns(table, columns)) {
    const differs = followed.map(nameOf).map((column) => `kept.${column} IS DISTINCT FROM staged.${column}`);
    const wouldChange = await session.json<boolean>(`SELECT to_json(EXISTS (
      SELECT FROM ${staging} AS staged JOIN ${tableSql(table)} AS kept ON ${sameKeySql(columns)} WHERE ${differs.join(' OR ')}))`);
    if (!wouldChange) continue;
    const names = followed.map(({ target }) => `"${target.name}"`).join(', ');
    throw new MillraceError(
      `The upsert would change ${names} in ${formatTableName(table)}, and with it rows of ${other}, by a foreign key. Leave the column out, or make it a key.`,
      { field: 'keys' },
    );
  }
}

/** The columns that an upsert sets and that another table's foreign key follows. */
export function followedColumns({ behaviour }: CurrentTable, columns: ColumnPlan) {
  return behaviour.updateCascades.flatMap(({ table, columns: names }) => {
    const followed = updatedColumns(columns).filter(({ target }) => names.includes(target.name));
    return followed.length > 0 ? { table, followed } : [];
  });
}
