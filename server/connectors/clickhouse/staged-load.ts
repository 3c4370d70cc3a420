import { MillraceError, messageOf } from '@/lib/errors';
import { countOf, formatCount } from '@/lib/format';
import { targetChanged, UnfinishableError, UntouchedError } from '@/server/connectors/load-errors';
import { rowsIn } from '@/server/connectors/rows-in';
import type { Chunk, LoadContext, PublishResult } from '@/server/connectors/sink';
import { findTable, keepsRows, type Table } from './catalog';
import { byExchange, byMoving, byPartitions, byRewriting, deliver, type Delivered, type Method } from './deliver';
import { isRefusal } from './errors';
import { insertChunk } from './insert';
import { addColumnsSql, createTableSql } from './new-table';
import { proveArrival } from './prove-arrival';
import * as publish from './publish';
import { landingTable } from './remote';
import { keysInStage } from './replaced-rows';
import { formatTableName, identifier, tableSql } from './sql';
import { stageView, type ViewRows } from './stage-view';
import { countPartitions, countRows, createStageSql, runDefinition, stageName } from './staging';
import type { Place } from './target';
import { inspectAgain, viewTableChanges } from './target-changes';
import type { Share, WritePlan } from './writer';

/** One place's share of a load. `index` keeps its steps and tables apart from those of the others. */
export function stagedLoad(plan: WritePlan, place: Place, index: number, context: LoadContext): Share {
  const { settings, columns, strategy, where } = plan;
  const { id: loadId, steps, signal, log } = context;
  const connection = plan.connection.at(place.address);
  const table = place.table ?? columns.table;
  const name = formatTableName(table);
  const stage = stageName(loadId, table.database, index);
  const step = (what: string) => (place.shard === undefined ? what : `${what}-${index}`);

  /** Journaled, since publishing empties the stage. */
  const check = (chunks: Chunk[]) =>
    steps.once(step('count'), async () => {
      const partitions = await countPartitions(connection, stage);
      const [held, sent] = [rowsIn(partitions), rowsIn(chunks)];
      if (held !== sent)
        throw new MillraceError(
          `${countOf(sent, 'row')} were sent for ${name}, but its staging table holds ${formatCount(held)}. Run the pipeline afresh.`,
        );
      if (strategy.upsert && !strategy.upsert.versioned) await refuseRepeatedKeys(strategy.upsert.keys);
      if (where) await checkCondition(where, held);
      return partitions.map(({ id }) => id);
    });

  async function checkCondition(condition: string, staged: number): Promise<void> {
    const strays = staged - (await countRows(connection, stage, condition));
    if (strays > 0)
      throw new MillraceError(
        `The condition is not true for ${countOf(strays, 'new row')}, which a second run would add again. Filter them out, or widen it.`,
        { field: 'where' },
      );
    if (place.table)
      log(`The condition matches ${countOf(await countRows(connection, table, condition), 'row')} of ${name}.`);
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

  async function stageViews(): Promise<publish.Delivery[]> {
    const deliveries: publish.Delivery[] = [];
    for (const [at, view] of place.views.staged.entries()) {
      const source = deliveries[view.source ?? -1]?.stage ?? stage;
      const { rows, ...staged } = await steps.once<Omit<ViewRows, 'rows'> & { rows?: number }>(
        step(`stage-view${at}`),
        () => stageView(connection, view, { loadId, database: table.database, source }),
      );
      // Release 0.1.0 did not journal the count.
      const count = rows ?? (await steps.retry(() => countRows(connection, staged.stage)));
      deliveries.push({ connection, loadId, table: view.into, rows: count, ...staged });
    }
    return deliveries;
  }

  /** `taken` when another has created the table first, and the rows are still to be put into that one. */
  async function create(delivery: publish.Delivery): Promise<'created' | 'taken'> {
    const copy = await steps.once(step('assemble'), () =>
      publish
        .assemble(delivery, (as) => createTableSql(as, table))
        .catch((error: unknown) => {
          throw isRefusal(error) ? new UntouchedError(messageOf(error)) : error;
        }),
    );
    return (await steps.once(step('create'), () => publish.rename(delivery, copy))) ? 'created' : 'taken';
  }

  /** The name of its step, and the way in. */
  function methodOf(loaded: string[]): [string, Method] {
    const { method } = strategy;
    if (method === 'exchange') return ['exchange', byExchange];
    if (method === 'replaceAll') return ['replace', byPartitions('all')];
    if (method === 'replacePartitions') return ['replace', byPartitions(loaded)];
    const condition = method === 'replaceKeys' ? keysInStage(table, settings, stage) : where;
    return condition ? ['replace', byRewriting(condition, index)] : ['move', byMoving];
  }

  async function inspectAndAddColumns(): Promise<Table> {
    const now = await inspectAgain(plan, place);
    if (columns.added.every((added) => now.columns.some((column) => column.name === added.name))) return now;
    await runDefinition(connection, addColumnsSql(table, columns.added));
    return inspectAgain(plan, place);
  }

  async function inspectViewTable(before: Table): Promise<Table> {
    const now = await findTable(connection, before);
    const changes = now ? viewTableChanges(before, now) : ['it was dropped'];
    if (!now || changes.length > 0) throw targetChanged(formatTableName(before), changes);
    return now;
  }

  /** Release 0.1.0 journaled no result for a delivery. */
  async function prove({ table, rows }: publish.Delivery, delivered?: Delivered): Promise<string[]> {
    const { expected = { rows, total: rows }, notes = [] } = delivered ?? {};
    const unproved = await steps
      .retry(() => proveArrival(connection, table, expected, { isStaged: true }))
      .catch((error: unknown) => {
        if (!(error instanceof UnfinishableError)) throw error;
        throw new UnfinishableError([error.message, ...notes].join(' '), error.published);
      });
    return unproved ? [...notes, unproved] : notes;
  }

  async function publishRows(delivery: publish.Delivery, loaded: string[]): Promise<PublishResult> {
    const created = !place.table && (await create(delivery)) === 'created';
    if (!place.table && !created) {
      if (settings.mode === 'error')
        throw new UntouchedError(`${name} already exists: it was created during this run.`);
      if (settings.mode === 'ignore') {
        log(`${name} has been created meanwhile, so nothing is written.`);
        return { skipped: true };
      }
    }
    const [stepName, method] = methodOf(loaded);
    const guard = {
      inspect: inspectAndAddColumns,
      sent: columns.sent.map(({ target }) => target.name),
      isFirst: index === 0,
    };
    const delivered = created
      ? undefined
      : await steps.once(step(stepName), (attempt) => deliver(delivery, method, guard, attempt));

    const views: [publish.Delivery, Delivered][] = [];
    for (const [at, view] of (await stageViews()).entries()) {
      const viewGuard = { inspect: () => inspectViewTable(view.table), sent: [], isFirst: false };
      views.push([
        view,
        await steps.once(step(`move-view${at}`), (attempt) => deliver(view, byMoving, viewGuard, attempt)),
      ]);
    }
    const notes = await prove(delivery, delivered);
    // The tables of views mostly combine their rows, and that is not worth a note.
    for (const [view, moved] of views) if (keepsRows(view.table)) notes.push(...(await prove(view, moved)));

    const merges = created ? strategy.upsert?.versioned : strategy.upsert?.merges;
    if (merges && settings.optimize) await steps.do(step('optimize'), () => publish.optimize(delivery, log));
    return notes.length > 0 ? { unproved: notes.join(' ') } : {};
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
      return publishRows({ connection, loadId, stage, table, partitions, rows: rowsIn(chunks) }, loaded);
    },
  };
}
