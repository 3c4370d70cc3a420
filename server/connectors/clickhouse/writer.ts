import type { ClickHouseWriteSettings } from '@/lib/nodes/clickhouse-write';
import type { NodeContext } from '@/server/connectors/connector';
import { keyChecks, planForExisting } from '@/server/connectors/save-modes';
import type { Chunk, Load, LoadContext, PublishResult, Sink } from '@/server/connectors/sink';
import { planColumns, type ColumnPlan } from './column-plan';
import type { Connection } from './connection';
import { cutter, plainCutter } from './cut-parquet';
import { directLoad } from './direct-load';
import { discardLoad } from './discard';
import { checkInsertSettings } from './insert';
import { chooseKeys, goesByArrival, type Keys } from './layout';
import { addColumnsSql, createTableSql } from './new-table';
import { landingOf } from './remote';
import { conditionOf } from './replaced-rows';
import { formatTableName } from './sql';
import { stagedLoad } from './staged-load';
import { runDefinition } from './staging';
import { chooseStrategy, type Strategy } from './strategy';
import { inspectTarget, type Target } from './target';
import { recheckTarget } from './target-changes';
import { warningsOf } from './write-warnings';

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
  publish(chunks: Chunk[], loaded: string[]): Promise<PublishResult>;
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
      const skipping = planForExisting(name, { mode: settings.mode, exists: target.table !== undefined });
      if (skipping) return skipping;

      checkInsertSettings(settings);
      const columns = planColumns(incoming, settings, target);
      const strategy = chooseStrategy(columns, settings, target);
      const plan = {
        connection,
        settings,
        target,
        columns,
        strategy,
        where: conditionOf(settings, context.parameters),
        keys: chooseKeys(columns, settings, target),
      };
      const keys = columns.sent.filter(({ target }) => strategy.upsert?.keys.includes(target.name));
      return {
        guarantee: strategy.guarantee,
        reason: strategy.reason,
        statements: statementsOf(plan),
        warnings: [...columns.warnings, ...warningsOf(plan)],
        checks: [
          ...columns.checks,
          ...keyChecks(
            keys.map(({ incoming }) => incoming.name),
            columns.checks,
          ),
        ],
        concurrency: goesByArrival(columns, settings, target) ? 1 : settings.concurrency,
        ...(target.table &&
          ['replaceKeys', 'replaceWhere'].includes(strategy.method) && {
            caution:
              'Rows that others wrote during the load may be missing from it until this run is resumed or discarded.',
          }),
        direct: strategy.method === 'direct',
        landing: landingOf(plan),
        recheck: (signal) => recheckTarget({ ...plan, connection: connection.until(signal) }),
        start: (load) => startLoad({ ...plan, connection: connection.until(load.signal) }, context, load),
      };
    },

    discard: (loadId, target) => discardLoad(connection.until(context.signal), settings, context, loadId, target),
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
      const results: PublishResult[] = [];
      for (const { load, takes } of shares) results.push(await load.publish(chunks.filter(takes), loaded.flat()));
      if (columns.added.length > 0 && target.places[0].address)
        await context.steps.do('add-columns', () =>
          runDefinition(connection, addColumnsSql(target.name, columns.added)),
        );
      const unproved = [...new Set(results.flatMap((result) => result.unproved ?? []))].join(' ');
      return { ...results[0], ...(unproved && { unproved }) };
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
