import { ydbWrite, type YdbWriteSettings } from '@/lib/nodes/ydb-write';
import type { NodeContext } from '@/server/connectors/connector';
import { idleSettings } from '@/server/connectors/idle-settings';
import type { LoadPlan, Sink } from '@/server/connectors/sink';
import { planForExisting } from '@/server/connectors/save-modes';
import { leastPartitions } from './catalog';
import { MAX_ROW_BYTES } from './column-plan';
import type { Connection } from './connection';
import { cutBatches } from './cut-batches';
import { directLoad, recheckDirect } from './direct-load';
import { emptyTableYql } from './empty-table';
import { addColumnsYql, createTableYql } from './new-table';
import { recheckStaged, stagedLoad } from './staged-load';
import { dropTables, stagingPaths } from './staging';
import { inspectTarget, tableFound, type Target } from './target';
import { planWrite, type WritePlan } from './write-plan';

function promiseOf({ staged, table, settings, byYql }: WritePlan): Pick<LoadPlan, 'guarantee' | 'reason'> {
  const method = byYql ? ` Rows go by YQL UPSERT, because ${byYql}.` : '';
  if (staged) {
    const keeps = table ? " with the table's indexes, TTL, grants and owner" : '';
    return {
      guarantee: 'atomic',
      reason: `Rows are staged in a table${keeps}, which is then renamed in one step.${method}`,
    };
  }
  const replaces =
    table && settings.mode !== 'overwrite' ? ' A row whose key is already there replaces the old one.' : '';
  return {
    guarantee: 'exactly once',
    reason: `Rows are written by key, so a batch that is sent again adds nothing.${replaces}${method}`,
  };
}

function previewOf({ settings, path, table, columns, staged }: WritePlan): Pick<LoadPlan, 'statements' | 'warnings'> {
  const empties = table && !staged && settings.mode === 'overwrite';
  return {
    statements: [
      ...(table ? [] : [createTableYql(path, columns.layout, settings)]),
      ...(columns.added.length > 0 ? [addColumnsYql(path, columns.added)] : []),
      ...(empties ? [emptyTableYql(path)] : []),
    ],
    warnings: [
      ...columns.warnings,
      ...idleSettings(ydbWrite.settings, settings, {
        tableType: table && table.kind !== settings.tableType && `${path} is a ${table.kind} table already`,
        minPartitions: table && leastPartitions(table) !== settings.minPartitions && `${path} exists already`,
        autoKeyName:
          !columns.layout.key.some(({ name }) => name === settings.autoKeyName) && 'the table has another key',
      }),
      ...(empties
        ? [
            `This overwrite is not atomic: ${path} is emptied first, and a run that fails leaves it half full until it is resumed.`,
          ]
        : []),
    ],
  };
}

export function openSink(connection: Connection, settings: YdbWriteSettings, context: NodeContext): Sink<Target> {
  return {
    inspect: (signal) => inspectTarget(connection, settings.table, signal),

    async plan(incoming, target) {
      const [{ path }, table] = [target, tableFound(target)];
      const skipped = planForExisting(path, { mode: settings.mode, exists: table !== undefined });
      if (skipped) return skipped;

      const plan = planWrite(connection, settings, incoming, path, table);
      const limits = {
        rows: settings.batchSize,
        bytes: Math.min(settings.batchBytes, MAX_ROW_BYTES[plan.columns.layout.kind]),
      };
      return {
        ...promiseOf(plan),
        ...previewOf(plan),
        checks: plan.columns.checks,
        concurrency: settings.concurrency,
        // Only a sort of all the rows shows every repeated key.
        oneBatch: true,
        direct: !plan.staged,
        recheck: (signal) => (plan.staged ? recheckStaged : recheckDirect)(plan, signal),
        start: (load) => ({
          ...(plan.staged ? stagedLoad : directLoad)(plan, load),
          ...cutBatches(context.duck, plan.columns, limits),
        }),
      };
    },

    async discard(loadId, { path, description }) {
      const { mode, overwriteBy } = settings;
      if (mode === 'append' || mode === 'upsert' || (description && overwriteBy === 'delete')) return;
      // In this order, a rename that is still on its way finds no stage, or has left the old table by its turn.
      const { stage, placeholder, replaced } = stagingPaths(path, loadId);
      await dropTables(connection, [stage, ...(description ? [] : [placeholder]), replaced], context.signal);
    },
  };
}
