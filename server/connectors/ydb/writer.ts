import type { YdbWriteSettings } from '@/lib/nodes/ydb-write';
import type { NodeContext } from '@/server/connectors/connector';
import type { LoadPlan, Sink } from '@/server/connectors/sink';
import { planForExisting } from '@/server/connectors/save-modes';
import { describeTable, tableOf } from './catalog';
import { MAX_ROW_BYTES } from './column-plan';
import type { Connection } from './connection';
import { cutBatches } from './cut-batches';
import { directLoad, emptyTableYql } from './direct-load';
import { addColumnsYql, createTableYql } from './new-table';
import { Ydb } from './sdk';
import { dropStage, stagedLoad } from './staged-load';
import { planWrite, type WritePlan } from './write-plan';
import { tablePath } from './yql';

/** `description` is the server's own, encoded and in base64. */
type Target = { path: string; description?: string };

function promiseOf({ staged, table, settings, byYql }: WritePlan): Pick<LoadPlan, 'guarantee' | 'reason'> {
  const method = byYql ? ` Rows go by YQL UPSERT, because ${byYql}.` : '';
  if (staged) {
    const keeps = table ? " with the table's indexes, TTL and grants" : '';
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
      ...(empties
        ? [
            `This overwrite is not atomic: ${path} is emptied first, and a run that fails leaves it half full until it is resumed.`,
          ]
        : []),
    ],
  };
}

export function openSink(connection: Connection, settings: YdbWriteSettings, { duck }: NodeContext): Sink<Target> {
  const { DescribeTableResult } = Ydb.Table;
  return {
    async inspect(signal) {
      const path = tablePath(connection.config.database, settings.table);
      const table = await describeTable(connection, path, signal);
      return table
        ? { path, description: Buffer.from(DescribeTableResult.encode(table.description).finish()).toString('base64') }
        : { path };
    },

    async plan(incoming, { path, description }) {
      const table = description ? tableOf(DescribeTableResult.decode(Buffer.from(description, 'base64'))) : undefined;
      const skipped = planForExisting(path, { mode: settings.mode, exists: table !== undefined });
      if (skipped) return skipped;

      const plan = planWrite(connection, settings, incoming, path, table);
      const limits = {
        rows: settings.batchRows,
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
        start: (context) => ({
          ...(plan.staged ? stagedLoad : directLoad)(plan, context),
          ...cutBatches(duck, plan.columns, limits),
        }),
      };
    },

    async discard(loadId, { path }) {
      if (settings.mode !== 'append' && settings.mode !== 'upsert') await dropStage(connection, path, loadId);
    },
  };
}
