import { MillraceError, messageOf } from '@/lib/errors';
import { countOf, formatCount } from '@/lib/format';
import type { Attempt, Chunk, LoadContext } from '@/server/connectors/sink';
import { UntouchedError } from '@/server/connectors/load-errors';
import { describeSelect, requireTable } from './catalog';
import { isServerError } from './errors';
import { insertChunk } from './insert';
import { addColumnsSql, createTableSql } from './new-table';
import * as publish from './publish';
import { landingTable } from './remote';
import { formatTableName, identifier, tableSql, type TableName } from './sql';
import { attemptName, countPartitions, createStageSql, fillStage, runDefinition, stagingName } from './staging';
import type { Place } from './target';
import type { StagedView } from './views';
import type { Share, WritePlan } from './writer';

/** The server checks for these before it changes anything. */
const REFUSALS = ['INCOMPATIBLE_COLUMNS', 'BAD_ARGUMENTS', 'ACCESS_DENIED', 'UNKNOWN_TABLE'];

type Staged = { stage: TableName; partitions: string[] };

/** One place's share of a load. `index` keeps its steps and tables apart from those of the others. */
export function stagedLoad(plan: WritePlan, place: Place, index: number, context: LoadContext): Share {
  const { settings, columns, strategy, where } = plan;
  const { id: loadId, steps, signal, log } = context;
  const connection = plan.connection.at(place.address);
  const table = place.table ?? columns.table;
  const name = formatTableName(table);
  const stage = stagingName(loadId, table.database, `rows${index}`);
  const step = (what: string) => (place.shard === undefined ? what : `${what}-${index}`);
  const count = async (sql: string) =>
    Number(
      (await connection.rows<{ _mr_rows: string }>(`SELECT toString(count()) AS _mr_rows FROM ${sql}`, { signal }))[0]
        ?._mr_rows,
    );

  /** Journaled, since publishing empties the stage. */
  const check = (chunks: Chunk[]) =>
    steps.once(step('count'), async () => {
      const partitions = await countPartitions(connection, stage, signal);
      const [held, sent] = [partitions, chunks].map((each) => each.reduce((sum, { rows }) => sum + rows, 0));
      if (held !== sent)
        throw new MillraceError(
          `${countOf(sent ?? 0, 'row')} were sent for ${name}, but its staging table holds ${formatCount(held ?? 0)}. Run the pipeline afresh.`,
        );
      if (strategy.upsert && !strategy.upsert.versioned) await refuseRepeatedKeys(strategy.upsert.keys);
      if (where) await checkCondition(where, held ?? 0);
      return partitions.map(({ id }) => id);
    });

  async function checkCondition(condition: string, staged: number): Promise<void> {
    const strays = staged - (await count(`${tableSql(stage)} WHERE ${condition}`));
    if (strays > 0)
      throw new MillraceError(
        `The condition is not true for ${countOf(strays, 'new row')}, which a second run would add again. Filter them out, or widen it.`,
        { field: 'where' },
      );
    // A condition that fails inside a mutation would leave that stuck in the table.
    if (place.table)
      log(`The condition matches ${countOf(await count(`${tableSql(table)} WHERE ${condition}`), 'row')} of ${name}.`);
  }

  async function refuseRepeatedKeys(keys: string[]): Promise<void> {
    const list = keys.map(identifier).join(', ');
    const [repeated] = await connection.rows<{ _mr_key: string; _mr_rows: string }>(
      `SELECT toString(tuple(${list})) AS _mr_key, toString(count()) AS _mr_rows FROM ${tableSql(stage)}
       GROUP BY ${list} HAVING count() > 1 LIMIT 1`,
      { signal },
    );
    if (repeated)
      throw new MillraceError(
        `${repeated._mr_rows} rows have the same key (${keys.join(', ')}) = ${repeated._mr_key}, so it is not clear which to keep. Remove the duplicates first.`,
        { field: 'keys' },
      );
  }

  async function stageView(view: StagedView, source: TableName): Promise<Staged> {
    const into = attemptName(loadId, table.database, 'view');
    const select = `${view.query.before}${tableSql(source)}${view.query.after}`;
    try {
      await runDefinition(connection, createStageSql(into, view.into, true), signal);
      const given = (await describeSelect(connection, select, signal)).map((column) => column.name);
      const filled = view.into.columns.filter(
        (column) => given.includes(column.name) && column.defaultKind !== 'ALIAS',
      );
      const list = filled.map((column) => identifier(column.name)).join(', ');
      const insert = `INSERT INTO ${tableSql(into)} (${list}) SELECT ${list} FROM (${select})`;
      await fillStage(connection, insert, { insert_allow_materialized_columns: 1 }, signal);
    } catch (error) {
      if (!isServerError(error) || error.kind === 'transient') throw error;
      throw new MillraceError(`The materialized view ${view.name} failed on these rows. ${messageOf(error)}`);
    }
    return { stage: into, partitions: (await countPartitions(connection, into, signal)).map(({ id }) => id) };
  }

  async function stageViews(): Promise<publish.Delivery[]> {
    const deliveries: publish.Delivery[] = [];
    for (const [at, view] of place.views.staged.entries()) {
      const source = deliveries[view.source ?? -1]?.stage ?? stage;
      const staged = await steps.once(step(`stage-view${at}`), () => stageView(view, source));
      deliveries.push({ connection, loadId, table: view.into, ...staged });
    }
    return deliveries;
  }

  /** The first step that touches a target. Refused outright, it leaves nothing to resume. */
  const begin = (what: string, act: () => Promise<void>) =>
    steps.do(step(what), ({ repeated }: Attempt) =>
      act().catch((error: unknown) => {
        if (repeated || index > 0 || !isServerError(error, ...REFUSALS)) throw error;
        throw new UntouchedError(
          `${name} cannot take the staged rows; it may have changed meanwhile. ${messageOf(error)}`,
        );
      }),
    );

  /** False when another has created the table first, and the rows are still to be put into it. */
  async function create(delivery: publish.Delivery): Promise<boolean> {
    const copy = await steps.once(step('assemble'), () =>
      publish
        .assemble(delivery, (as) => createTableSql(as, table))
        .catch((error: unknown) => {
          throw isServerError(error) && error.kind !== 'transient' ? new UntouchedError(messageOf(error)) : error;
        }),
    );
    if (await steps.once(step('create'), () => publish.rename(delivery, copy))) return true;
    if (settings.mode === 'ignore') {
      log(`${name} has been created meanwhile, so nothing is written.`);
      return true;
    }
    if (settings.mode === 'error') throw new UntouchedError(`${name} already exists: it was created during this run.`);
    await steps.do(step('compare'), async () => {
      const other = await requireTable(connection, table);
      if (other.engine !== table.engine || other.views.length > 0)
        throw new UntouchedError(`${name} was created during this run, differently. Run the pipeline afresh.`);
    });
    return false;
  }

  async function deliver(delivery: publish.Delivery, loaded: string[]): Promise<void> {
    const { method, upsert } = strategy;
    if (method === 'exchange') return begin('exchange', () => publish.exchange(delivery));
    if (method === 'replaceAll' || method === 'replacePartitions')
      return begin('replace', () => publish.replacePartitions(delivery, method === 'replaceAll' ? 'all' : loaded));
    const condition = method === 'replaceKeys' ? publish.keysInStage(delivery, upsert?.keys ?? []) : where;
    if (condition) return begin('replace', () => publish.deleteAndAttach(delivery, condition));
    await begin('move', () => publish.move(delivery));
    if (upsert && settings.optimize) await steps.do(step('optimize'), () => publish.optimize(delivery, log));
  }

  return {
    prepare: () =>
      steps.do(step('stage'), async () => {
        await runDefinition(connection, createStageSql(stage, table, place.table !== undefined), signal);
        if (columns.added.length > 0) await runDefinition(connection, addColumnsSql(stage, columns.added), signal);
      }),
    landingTable: landingTable(plan, stage, context),
    send: (chunk) =>
      insertChunk(connection, columns.sent, settings, {
        table: stage,
        chunk,
        token: `${loadId}-${chunk.id}`,
        staged: true,
        signal,
      }),
    async verify(chunks) {
      await check(chunks);
      await stageViews();
    },
    partitions: check,
    async publish(chunks, loaded) {
      const partitions = await check(chunks);
      const delivery = { connection, loadId, stage, table, partitions };
      if (!place.table && (await create(delivery))) {
        if (strategy.upsert?.versioned && settings.optimize)
          await steps.do(step('optimize'), () => publish.optimize(delivery, log));
        return;
      }
      if (columns.added.length > 0)
        await steps.do(step('add-columns'), () => runDefinition(connection, addColumnsSql(table, columns.added)));
      await deliver(delivery, loaded);
      for (const [at, view] of (await stageViews()).entries())
        await steps.do(step(`move-view${at}`), () => publish.move(view));
    },
  };
}
