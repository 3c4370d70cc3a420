import { collapses, isReplicated } from './catalog';
import { formatTableName } from './sql';
import type { WritePlan } from './writer';

export function warningsOf({ settings, target, columns: { table }, strategy }: WritePlan): string[] {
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
  if (settings.insertQuorum && !(strategy.method === 'direct' && isReplicated((target.local ?? table).engine)))
    warnings.push(`"insertQuorum" counts only for INSERTs into a replicated table, which this load does not make.`);
  const deletes = strategy.upsert !== undefined || !['move', 'direct'].includes(strategy.method);
  if (deletes && target.places.some(({ views }) => views.staged.length > 0))
    warnings.push(`The materialized views on ${name} get the new rows, and keep what they made of the replaced ones.`);
  if (!settings.insertDistributedSync && table.engine === 'Distributed')
    warnings.push('The run ends once the rows are queued. The shards get them later.');
  return warnings;
}
