import type { ClickHouseWriteSettings } from '@/lib/nodes/clickhouse-write';
import type { NodeContext } from '@/server/connectors/connector';
import { findTable } from './catalog';
import type { Connection } from './connection';
import { killMutationsReading } from './mutations';
import { conditionOf, keysInStage } from './replaced-rows';
import { settleAttempts } from './rewrite/replace-rows';
import { dropTables, listStaging, stageName } from './staging';
import type { Target } from './target';

/** Drops a load's tables, once any rows of other writers that an unfinished swap has left in them are back. Gives notes on those. */
export async function discardLoad(
  first: Connection,
  settings: ClickHouseWriteSettings,
  { parameters }: NodeContext,
  loadId: string,
  { places }: Target,
): Promise<string[]> {
  const notes: string[] = [];
  for (const [index, place] of places.entries()) {
    const connection = first.at(place.address);
    const { database } = place.name;
    const stage = stageName(loadId, database, index);
    if (settings.mode === 'upsert' && place.table && !place.table.stored)
      await killMutationsReading(connection, place.name, stage);

    let tables = await listStaging(connection, loadId, database);
    const isUnsettled = tables.some(({ name }) => /_(old|held|late)$/.test(name));
    const table = isUnsettled && (await findTable(connection, place.name));
    if (table) {
      const condition = conditionOf(settings, parameters) ?? keysInStage(place.table ?? table, settings, stage);
      await settleAttempts({ connection, loadId, index, table, notes, sent: new Set() }, condition);
      tables = await listStaging(connection, loadId, database);
    }
    await dropTables(connection, tables);
  }
  return notes;
}
