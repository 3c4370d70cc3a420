import { MillraceError } from '@/lib/errors';
import type { PostgresWriteSettings } from '@/lib/nodes/postgres-write';
import type { NodeContext } from '@/server/connectors/connector';
import type { Sink } from '@/server/connectors/sink';
import { planForExisting } from '@/server/connectors/save-modes';
import { discardLoad } from '@/server/connectors/transactional/ledger';
import { planLoad } from '@/server/connectors/transactional/plan-load';
import { planColumns, type ColumnPlan } from './column-plan';
import type { Connection } from './connection';
import { destinationOf } from './destination';
import { addColumnsSql, createTableSql, primaryKeySql } from './new-table';
import { sideEffectOf } from './side-effects';
import { formatTableName, identifier, tableSql } from './sql';
import { inspectTarget, recreates, type Target } from './target';
import { stagingSchemaOf } from './transactions';
import { warningsOf } from './write-warnings';

export function openSink(
  connection: Connection,
  settings: PostgresWriteSettings,
  { duck, signal }: NodeContext,
): Sink<Target> {
  const reader = (stop: AbortSignal) => connection.reader(stop, settings.queryTimeout);
  return {
    inspect: (stop) => reader(stop)((session) => inspectTarget(session, settings)),

    async plan(incoming, target) {
      const { mode } = settings;
      const exists = target.table !== null;
      const skipping = planForExisting(formatTableName(target.name), { mode, exists });
      if (skipping) return skipping;
      refuseSideEffect(settings, target);

      const columns = await planColumns(reader(signal), incoming, settings, target);
      const keys = columns.keys.map((key) => ({ incoming: key.incoming.name, sql: identifier(key.target.name) }));
      return planLoad(
        destinationOf(connection, duck, { settings, target, columns }),
        { mode, exists, recreate: recreates(settings), keys },
        {
          statements: statementsOf(target, columns),
          warnings: [...columns.warnings, ...warningsOf(settings, target, columns)],
          checks: columns.checks,
          concurrency: settings.concurrency,
          unstaged: !settings.staging && columns.added.length === 0,
        },
      );
    },

    discard: (loadId, target) => discardLoad(stagingSchemaOf(connection, settings, target), loadId, signal),
  };
}

function refuseSideEffect(settings: PostgresWriteSettings, { name, table }: Target): void {
  const found = table && sideEffectOf(settings, table);
  if (!found) return;
  throw new MillraceError(`${formatTableName(name)} cannot take this load: ${found.effect}. ${found.wayOut}`, {
    field: found.field,
  });
}

function statementsOf({ name, table }: Target, { creates, sent, keys, added }: ColumnPlan): string[] {
  const sql = tableSql(name);
  if (!creates) return addColumnsSql(sql, added);
  return [...(table ? [`DROP TABLE ${sql}`] : []), createTableSql(sql, sent), ...primaryKeySql(sql, keys)];
}
