import { MillraceError, messageOf } from '@/lib/errors';
import { rowsIn } from '@/server/connectors/rows-in';
import { describeSelect } from './catalog';
import type { Connection } from './connection';
import { isRefusal } from './errors';
import { identifier, tableSql, type TableName } from './sql';
import { attemptName, countPartitions, createStageSql, fillStage, runDefinition } from './staging';
import type { StagedView } from './views';

export type ViewRows = { stage: TableName; partitions: string[]; rows: number };

/** Runs a materialized view's query over `source`, into a new staging table in `database`. */
export async function stageView(
  connection: Connection,
  view: StagedView,
  { loadId, database, source }: { loadId: string; database: string; source: TableName },
): Promise<ViewRows> {
  const stage = attemptName(loadId, database, 'view');
  const select = `${view.query.before}${tableSql(source)}${view.query.after}`;
  try {
    await runDefinition(connection, createStageSql(stage, view.into, true));
    const given = (await describeSelect(connection, select)).map((column) => column.name);
    const filled = view.into.columns.filter((column) => given.includes(column.name) && column.defaultKind !== 'ALIAS');
    const list = filled.map((column) => identifier(column.name)).join(', ');
    const insert = `INSERT INTO ${tableSql(stage)} (${list}) SELECT ${list} FROM (${select})`;
    await fillStage(connection, insert, { insert_allow_materialized_columns: 1 });
  } catch (error) {
    if (!isRefusal(error)) throw error;
    throw new MillraceError(`The materialized view ${view.name} failed on these rows. ${messageOf(error)}`);
  }
  const counts = await countPartitions(connection, stage);
  return { stage, partitions: counts.map(({ id }) => id), rows: rowsIn(counts) };
}
