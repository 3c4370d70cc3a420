import { sqlserverWrite, type SqlServerWriteSettings } from '@/lib/nodes/sqlserver-write';
import type { NodeContext } from '@/server/connectors/connector';
import { idleSettings } from '@/server/connectors/idle-settings';
import { planForExisting } from '@/server/connectors/save-modes';
import type { Sink } from '@/server/connectors/sink';
import { discardLoad } from '@/server/connectors/transactional/ledger';
import { planLoad } from '@/server/connectors/transactional/plan-load';
import { findCollation } from './catalog';
import { planColumns, type ColumnPlan } from './column-plan';
import type { Connection } from './connection';
import { destinationOf } from './destination';
import { identifier, tableSql } from './sql';
import { addColumnsSql, createTableSql, emptySql, truncates } from './statements';
import { checkTarget, formatTargetName, inspectTarget, recreates, type Target } from './target';
import { stagingSchemaOf } from './transactions';

/** A smaller batch goes to a columnstore's delta store, uncompressed. */
const COMPRESSED_BATCH_ROWS = 102_400;

export function openSink(
  connection: Connection,
  settings: SqlServerWriteSettings,
  { duck, signal }: NodeContext,
): Sink<Target> {
  return {
    inspect: (stop) => inspectTarget(connection, settings, stop),

    async plan(incoming, target) {
      const { mode } = settings;
      const exists = target.table !== undefined;
      const skipping = planForExisting(formatTargetName(target), { mode, exists });
      if (skipping) return skipping;
      checkTarget(target, settings);

      const columns = await planColumns(incoming, target, settings, async (name) =>
        name === undefined ? target.collation : await findCollation(connection, name, signal),
      );
      const isDirect = settings.reliabilityLevel === 'BEST_EFFORT' && !whyStaged(columns, settings);
      const keys = columns.keys.map((key) => ({ incoming: key.incoming.name, sql: identifier(key.target.name) }));
      return planLoad(
        destinationOf(connection, duck, { settings, target, columns }),
        { mode, exists, recreate: recreates(settings), keys },
        {
          statements: statementsOf(target, columns, settings),
          warnings: [
            ...columns.warnings,
            ...warningsOf(columns, settings, isDirect),
            ...idleOf(columns, settings, isDirect),
          ],
          checks: columns.checks,
          // With an index the table lock is exclusive, and a second writer would only wait.
          concurrency: isDirect && settings.tableLock && columns.kept?.hasIndexes ? 1 : settings.concurrency,
          unstaged: isDirect,
        },
      );
    },

    discard: (loadId, target) => discardLoad(stagingSchemaOf(connection, target, settings), loadId, signal),
  };
}

/** Why a load cannot go straight into its table, if it cannot. */
function whyStaged({ kept, sent, added }: ColumnPlan, { mode }: SqlServerWriteSettings): string | undefined {
  if (!kept || mode !== 'append') return 'only an append to a table that exists can do without staging';
  if (added.length > 0) return 'the rows are staged, so that the table gets them and its new columns together';
  // A bulk copy carries no NULL for a column that takes none.
  const needsDefault = sent.some(({ fillsNulls, target }) => fillsNulls && !target.nullable);
  return needsDefault ? 'the rows are staged, so that NULLs can take their defaults' : undefined;
}

function statementsOf(target: Target, columns: ColumnPlan, settings: SqlServerWriteSettings): string[] {
  const table = tableSql(target.name);
  if (!columns.kept)
    return [...(target.table ? [`DROP TABLE ${table}`] : []), createTableSql(table, columns, settings)];
  const emptying = settings.mode === 'overwrite' ? [emptySql(table, truncates(columns.kept, settings))] : [];
  return [...emptying, ...addColumnsSql(table, columns.added)];
}

function warningsOf({ kept }: ColumnPlan, settings: SqlServerWriteSettings, isDirect: boolean): string[] {
  if (!kept) return [];
  const { batchSize, checkConstraints } = settings;
  return Object.entries({
    [`Batches of under ${COMPRESSED_BATCH_ROWS.toLocaleString('en')} rows are not compressed by a columnstore. Raise "batchSize".`]:
      isDirect && kept.storage === 'columnstore' && batchSize < COMPRESSED_BATCH_ROWS,
    'Checks and foreign keys are skipped, and the server will stop trusting them.': !checkConstraints,
    'An index of the table has IGNORE_DUP_KEY on, so the server drops any row whose key it already has.':
      kept.dropsDuplicates,
  }).flatMap(([warning, applies]) => (applies ? warning : []));
}

function idleOf(columns: ColumnPlan, settings: SqlServerWriteSettings, isDirect: boolean): string[] {
  const exists = columns.kept && 'the table exists';
  const isNew = !columns.kept && 'the load makes the table';
  return idleSettings(sqlserverWrite.settings, settings, {
    reliabilityLevel: whyStaged(columns, settings),
    stagingSchema: isDirect && 'the rows are not staged',
    columnstore: exists,
    createTableOptions: exists,
    newColumns: isNew,
    keepIdentity: isNew,
    keepNulls: isNew,
    tableLock: isNew,
    checkConstraints: isNew,
    fireTriggers: isNew,
  });
}
