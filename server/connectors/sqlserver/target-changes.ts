import type { SqlServerWriteSettings } from '@/lib/nodes/sqlserver-write';
import { eventsOf } from '@/server/connectors/transactional/hooks';
import { columnChanges, definitionChanges, hookChanges } from '@/server/connectors/transactional/target-changes';
import type { TableColumn } from './catalog';
import { useOf, type ColumnPlan } from './column-plan';
import { truncates } from './statements';
import { recreates, type Target } from './target';
import type { CurrentTable, TableHook } from './target-table';
import { parseSqlType, typeSql } from './types';

/** A load as it was planned. */
export type Planned = { settings: SqlServerWriteSettings; target: Target; columns: ColumnPlan };

/** The hooks that the load's statements meet. */
export const activeHooks = (hooks: TableHook[], { fireTriggers }: SqlServerWriteSettings) =>
  hooks.filter(({ kind }) => fireTriggers || kind === 'policy');

function compared({ name, type, collation, identity }: TableColumn) {
  const parsed = parseSqlType(type);
  const parts = [parsed ? typeSql(parsed) : type, collation && `collate ${collation.name}`, identity && 'identity'];
  return { name, type: parts.filter(Boolean).join(' ').toLowerCase() };
}

/** The ways that matter in which the table differs from what the load was planned for, as clauses. */
export function targetChanges({ settings, target: { table: planned }, columns }: Planned, now: CurrentTable): string[] {
  const { mode, keys } = settings;
  if (!now.isTable) return ['it is no longer a table'];
  if (recreates(settings)) return definitionChanges(planned?.behaviour?.definition, now.behaviour.definition);
  const plannedHooks = planned ? planned.behaviour?.hooks : [];
  const byPrimaryKey = planned && mode === 'upsert' && keys.length === 0;
  return [
    ...columnChanges(
      { sent: columns.sent.map(({ target }) => compared(target)), added: columns.added.map(({ name }) => name) },
      now.columns.map((column) => ({ ...compared(column), use: useOf(column, settings) })),
    ),
    ...hookChanges(
      plannedHooks && activeHooks(plannedHooks, settings),
      activeHooks(now.behaviour.hooks, settings),
      eventsOf(mode, truncates(now, settings)),
    ),
    ...Object.entries({
      'its primary key was changed': byPrimaryKey && String(planned.primaryKey) !== String(now.primaryKey),
      'an index of it now has IGNORE_DUP_KEY on': now.dropsDuplicates && !planned?.dropsDuplicates,
      'emptying it would now cascade to the rows of other tables': mode === 'overwrite' && now.cascades,
    }).flatMap(([change, applies]) => (applies ? change : [])),
  ];
}
