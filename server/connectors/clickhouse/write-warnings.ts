import { clickhouseWrite } from '@/lib/nodes/clickhouse-write';
import { idleSettings } from '@/server/connectors/idle-settings';
import { collapses, isMergeTree, isReplicated } from './catalog';
import { goesByArrival } from './layout';
import { formatTableName } from './sql';
import type { WritePlan } from './writer';

export function warningsOf(plan: WritePlan): string[] {
  const { settings, target, strategy } = plan;
  const { table } = plan.columns;
  const name = formatTableName(target.name);
  const warnings = [];
  if (collapses(table.engine) && !strategy.upsert)
    warnings.push(`${name} is a ${table.engine}: in time it combines rows that have the same ORDER BY key.`);
  if (strategy.method === 'replaceKeys' && target.table)
    warnings.push(
      `This upsert rewrites each part of ${name} that holds one of the keys. A ReplacingMergeTree ordered by them need not.`,
    );
  if (settings.mode === 'replacePartitions' && !table.definition.partitionBy)
    warnings.push(`${name} has no PARTITION BY, so all its rows are replaced.`);
  const deletes = strategy.upsert !== undefined || !['move', 'direct'].includes(strategy.method);
  if (deletes && target.places.some(({ views }) => views.staged.length > 0))
    warnings.push(`The materialized views on ${name} get the new rows, and keep what they made of the replaced ones.`);
  if (!settings.insertDistributedSync && table.engine === 'Distributed')
    warnings.push('The run ends once the rows are queued. The shards get them later.');
  return [...warnings, ...idleWriteSettings(plan)];
}

/** Those for a new table are left out: they have done their work once it exists. */
function idleWriteSettings({ settings, target, columns, strategy, keys }: WritePlan): string[] {
  const { table } = columns;
  const direct = strategy.method === 'direct';
  const ownOrder = settings.orderBy ?? settings.primaryKey;
  const unkeyed = isMergeTree(table.engine)
    ? ownOrder && `the new table is ordered by ${ownOrder}`
    : `a ${table.engine} table has no key`;
  return idleSettings(clickhouseWrite.settings, settings, {
    keys: !target.table && !strategy.upsert && unkeyed,
    optimize: !strategy.upsert?.merges && 'the old rows are deleted, not merged away',
    distributed: target.table?.engine !== 'Distributed' && 'the target is no Distributed table',
    insertDistributedSync: table.engine !== 'Distributed' && 'no rows go through a Distributed table',
    insertQuorum:
      !(direct && isReplicated((target.local ?? table).engine)) && 'the load makes no INSERT into a replicated table',
    insertDeduplicate: !direct && 'the rows are staged',
    concurrency:
      settings.concurrency > 1 &&
      goesByArrival(columns, settings, target) &&
      "the table's engine goes by the order in which rows arrive, so they are sent one batch at a time",
    sortByKey: settings.sortByKey === 'always' && keys.order.length === 0 && 'the table has no sorting key',
  });
}
