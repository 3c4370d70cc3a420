import { MillraceError } from '@/lib/errors';
import type { PostgresWriteSettings } from '@/lib/nodes/postgres-write';
import type { NodeContext } from '@/server/connectors/connector';
import type { Sink } from '@/server/connectors/sink';
import { planForExisting } from '@/server/connectors/save-modes';
import { discardLoad } from '@/server/connectors/transactional/ledger';
import { planLoad } from '@/server/connectors/transactional/plan-load';
import { planColumns, type ColumnPlan } from './column-plan';
import type { Connection } from './connection';
import { destinationOf, stagingSchemaOf } from './destination';
import { addColumnsSql, createTableSql, primaryKeySql } from './new-table';
import { formatTableName, identifier, tableSql } from './sql';
import { inspectTarget, recreates, type Target } from './target';
import { warningsOf } from './write-warnings';

export function openSink(connection: Connection, settings: PostgresWriteSettings, { duck }: NodeContext): Sink<Target> {
  return {
    inspect: (signal) => connection.read(signal, (session) => inspectTarget(session, settings)),

    async plan(incoming, target) {
      const { mode } = settings;
      const exists = target.table !== null;
      const skipping = planForExisting(formatTableName(target.name), { mode, exists });
      if (skipping) return skipping;
      refuseCascades(settings, target);

      const columns = await planColumns(connection, incoming, settings, target);
      const keys = columns.keys.map((key) => ({ incoming: key.incoming.name, sql: identifier(key.target.name) }));
      return planLoad(
        destinationOf(stagingSchemaOf(connection, settings, target), {
          duck,
          settings,
          target,
          columns,
          config: connection.config,
        }),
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

    discard: (loadId, target) => discardLoad(stagingSchemaOf(connection, settings, target), loadId),
  };
}

function refuseCascades({ mode, overwriteBy }: PostgresWriteSettings, { name, table }: Target): void {
  if (mode !== 'overwrite' || overwriteBy !== 'delete' || !table?.cascades.length) return;
  throw new MillraceError(
    `Removing the rows of ${formatTableName(name)} would also delete or change rows of ${table.cascades.join(', ')}, by a foreign key. Upsert instead.`,
    { field: 'mode' },
  );
}

function statementsOf({ name, table }: Target, { creates, sent, keys, added }: ColumnPlan): string[] {
  const sql = tableSql(name);
  if (!creates) return addColumnsSql(sql, added);
  return [...(table ? [`DROP TABLE ${sql}`] : []), createTableSql(sql, sent), ...primaryKeySql(sql, keys)];
}
