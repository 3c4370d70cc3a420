import type { PostgresWriteSettings } from '@/lib/nodes/postgres-write';
import { eventsOf } from '@/server/connectors/transactional/hooks';
import { columnChanges, definitionChanges, hookChanges } from '@/server/connectors/transactional/target-changes';
import { RELATION_KINDS, type Table, type TableColumn } from './catalog';
import { useOf, type ColumnPlan } from './column-plan';
import { hasKeyIndex } from './publish';
import { sideEffectOf } from './side-effects';
import { recreates, type Target } from './target';
import type { CurrentTable } from './target-table';

/** A load as it was planned. */
export type Planned = { settings: PostgresWriteSettings; target: Target; columns: ColumnPlan };

function compared({ name, type: { declared, base }, collation }: TableColumn) {
  const domain = base === declared ? '' : ` (${base})`;
  return { name, type: `${declared}${domain}${collation ? ` COLLATE ${collation}` : ''}` };
}

/** The ways that matter in which the table differs from what the load was planned for, as clauses. */
export function targetChanges({ settings, target: { table: planned }, columns }: Planned, now: CurrentTable): string[] {
  if (now.kind !== 'r' && now.kind !== 'p') return [`it is now a ${RELATION_KINDS[now.kind]}`];
  if (recreates(settings)) return definitionChanges(planned?.behaviour?.definition, now.behaviour.definition);
  const sideEffect = sideEffectOf(settings, now);
  return [
    ...columnChanges(
      { sent: columns.sent.map(({ target }) => compared(target)), added: columns.added.map(({ name }) => name) },
      now.columns.map((column) => ({ ...compared(column), use: useOf(column, settings) })),
    ),
    ...(planned && settings.mode === 'upsert' ? keyChanges(planned, now, columns, settings.keys.length > 0) : []),
    ...hookChanges(
      planned ? planned.behaviour?.hooks : [],
      now.behaviour.hooks,
      eventsOf(settings.mode, settings.overwriteBy === 'truncate'),
    ),
    ...(sideEffect ? [sideEffect.effect] : []),
  ];
}

/** Keys that are not named are the primary key's. */
function keyChanges(planned: Table, now: Table, columns: ColumnPlan, areNamed: boolean): string[] {
  const indexes = now.uniqueKeys.filter(({ primary }) => areNamed || primary);
  if (!hasKeyIndex(planned.uniqueKeys, columns) || hasKeyIndex(indexes, columns)) return [];
  const keys = columns.keys.map(({ target }) => `"${target.name}"`).join(', ');
  return [`it no longer has a ${areNamed ? 'unique' : 'primary'} key on ${keys}`];
}
