import { MillraceError } from '@/lib/errors';
import type { ClickHouseWriteSettings } from '@/lib/nodes/clickhouse-write';
import { quoteName } from '@/lib/sql-text';
import type { NodeContext } from '@/server/connectors/connector';
import { fillParameters, trimStatement } from '@/server/connectors/native-sql';
import type { Chunk, Load, LoadContext, LoadPlan, Sink, ValueCheck } from '@/server/connectors/sink';
import { NOT_NULL } from '@/server/connectors/value-checks';
import { collapses, isReplicated } from './catalog';
import { planColumns, type ColumnPlan } from './column-plan';
import type { Connection } from './connection';
import { directLoad } from './direct-load';
import { checkInsertSettings } from './insert';
import { chooseKeys, cutter, goesByArrival, plainCutter, type Keys } from './layout';
import { addColumnsSql, createTableSql } from './new-table';
import { landingOf } from './remote';
import { formatTableName, SYNTAX } from './sql';
import { stagedLoad } from './staged-load';
import { dropStaging, runDefinition } from './staging';
import { chooseStrategy, type Strategy } from './strategy';
import { inspectTarget, type Target } from './target';
import { parseClickHouseType } from './types';

/** All that has been decided about a load before it starts. */
export interface WritePlan {
  connection: Connection;
  settings: ClickHouseWriteSettings;
  target: Target;
  columns: ColumnPlan;
  strategy: Strategy;
  keys: Keys;
  /** The condition of `replaceWhere`, ready to send. */
  where?: string;
}

/** One place's share of a load. */
export interface Share extends Omit<Load, 'cut' | 'publish'> {
  /** The ids of the partitions that it has staged. */
  partitions(chunks: Chunk[]): Promise<string[]>;
  /** `loaded`: the partitions that any share has staged. */
  publish(chunks: Chunk[], loaded: string[]): Promise<void>;
}

export function openSink(
  connection: Connection,
  settings: ClickHouseWriteSettings,
  context: NodeContext,
): Sink<Target> {
  return {
    inspect: (signal) => inspectTarget(connection, settings, signal),

    async plan(incoming, target) {
      const name = formatTableName(target.name);
      if (target.table && settings.mode === 'error')
        throw new MillraceError(`${name} already exists, and the mode is error. Choose another table or mode.`, {
          field: 'mode',
        });
      if (target.table && settings.mode === 'ignore') return skipping(`${name} already exists, so nothing is written.`);

      checkInsertSettings(settings);
      const columns = planColumns(incoming, settings, target);
      const strategy = chooseStrategy(columns, settings, target);
      const condition = settings.mode === 'replaceWhere' ? settings.where : undefined;
      const where = condition && `(${trimStatement(fillParameters(condition, context.parameters, SYNTAX), SYNTAX)})`;
      const plan = {
        connection,
        settings,
        target,
        columns,
        strategy,
        where,
        keys: chooseKeys(columns, settings, target),
      };
      return {
        guarantee: strategy.guarantee,
        reason: strategy.reason,
        statements: statementsOf(plan),
        warnings: [...columns.warnings, ...warningsOf(plan)],
        checks: [...columns.checks, ...keyChecks(plan)],
        concurrency: goesByArrival(columns, settings, target) ? 1 : settings.concurrency,
        direct: strategy.method === 'direct',
        landing: landingOf(plan),
        start: (load) => startLoad(plan, context, load),
      };
    },

    async discard(loadId, { places }) {
      for (const { address, name } of places) await dropStaging(connection.at(address), loadId, name.database);
    },
  };
}

function startLoad(plan: WritePlan, { duck }: NodeContext, context: LoadContext): Load {
  const { connection, target, columns } = plan;
  const open = plan.strategy.method === 'direct' ? directLoad : stagedLoad;
  const shares = target.places.map((place, index) => ({
    load: open(plan, place, index, context),
    takes: ({ tag }: Chunk) => place.shard === undefined || tag === undefined || tag === place.shard,
  }));
  return {
    async prepare() {
      for (const { load } of shares) await load.prepare();
    },
    cut: cutter({ ...plan, duck, steps: context.steps }),
    cutPlain: plainCutter(plan, context.signal),
    landingTable: shares[0]?.load.landingTable,
    async send(chunk, attempt) {
      for (const { load, takes } of shares) if (takes(chunk)) await load.send(chunk, attempt);
    },
    async verify(chunks) {
      for (const { load, takes } of shares) await load.verify(chunks.filter(takes));
    },
    async publish(chunks) {
      const loaded = await Promise.all(shares.map(({ load, takes }) => load.partitions(chunks.filter(takes))));
      for (const { load, takes } of shares) await load.publish(chunks.filter(takes), loaded.flat());
      if (columns.added.length > 0 && target.places[0].address)
        await context.steps.do('add-columns', () =>
          runDefinition(connection, addColumnsSql(target.name, columns.added)),
        );
    },
  };
}

function statementsOf({ target, columns: { table, added } }: WritePlan): string[] {
  if (!target.table) return [createTableSql(target.name, table)];
  if (added.length === 0) return [];
  return [
    ...new Set([...target.places.map(({ name }) => name), target.name].map((name) => addColumnsSql(name, added))),
  ];
}

function warningsOf({ settings, target, columns: { table }, strategy }: WritePlan): string[] {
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

/** A column that takes no NULL already has such a check. */
function keyChecks({ columns, strategy }: WritePlan): ValueCheck[] {
  return columns.sent
    .filter(({ target }) => strategy.upsert?.keys.includes(target.name) && parseClickHouseType(target.type).nullable)
    .map(({ incoming: { name } }) => ({
      column: name,
      fails: NOT_NULL.fails(quoteName(name)),
      problem: `no "${name}", which is a key`,
      advice: NOT_NULL.advice,
    }));
}

function skipping(skip: string): LoadPlan {
  const start = () => {
    throw new Error('A load that is skipped cannot be started.');
  };
  return { guarantee: 'atomic', reason: skip, skip, statements: [], warnings: [], checks: [], concurrency: 1, start };
}
