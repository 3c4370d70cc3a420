// Chooses how rows are grouped and ordered, so that they arrive as the table will store them.
import { MillraceError } from '@/lib/errors';
import type { ClickHouseWriteSettings } from '@/lib/nodes/clickhouse-write';
import { collapses, type TableColumn } from './catalog';
import type { ColumnPlan, SentColumn } from './column-plan';
import { isRandom, keyParts, namesIn, parseCall } from './sql';
import type { Sharding, Target } from './target';

/** ClickHouse expressions over the table's columns. */
export type Keys = { shard?: string; partition: string[]; order: string[] };

/** With no version column, such an engine goes by the order in which rows arrive. An upsert's keys do not repeat. */
export function goesByArrival(
  { table }: ColumnPlan,
  { mode, staging }: ClickHouseWriteSettings,
  target: Target,
): boolean {
  if (mode === 'upsert' && staging && target.places[0].mayStage) return false;
  const { engine, definition } = target.local ?? table;
  const versioned = namesIn(parseCall(definition.engine).args.join()).length > 0 && engine.includes('Replacing');
  return collapses(engine) && /Replacing|Collapsing|Coalescing/.test(engine) && !versioned;
}

export function chooseKeys(columns: ColumnPlan, settings: ClickHouseWriteSettings, target: Target): Keys {
  const { definition } = target.local ?? columns.table;
  const routed = target.places[0].shard !== undefined;
  const { sharding } = target;
  const clusters = settings.clusterByPartition;
  const shard = sharding && (routed || (clusters && !isRandom(sharding.key))) ? shardSql(sharding) : undefined;
  const chance =
    routed && inputsOf([sharding?.key ?? ''], columns, target).unsent.find(({ defaultSql }) => isRandom(defaultSql));
  if (chance) {
    const message = `The sharding key needs "${chance.name}", which the server makes up. Send it, or set "distributed" to through.`;
    throw new MillraceError(message, { field: 'distributed' });
  }
  // A Distributed table may lack columns that its local one has.
  const known = (key: string) =>
    namesIn(key).every(
      (name) => !has((target.local ?? columns.table).columns, name) || has(columns.table.columns, name),
    );
  const partition = clusters ? keyParts(definition.partitionBy).filter(known) : [];
  const sorts =
    settings.sortByKey === 'always' || (settings.sortByKey === 'auto' && clusters && (shard || partition.length > 0));
  const order = sorts ? keyParts(definition.orderBy).map((key) => key.replace(/ (ASC|DESC)$/, '')) : [];
  return { shard, partition, order: order.filter(known) };
}

const has = (columns: TableColumn[], name: string) => columns.some((column) => column.name === name);

function shardSql({ key, weights }: Sharding): string {
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  let reached = 0;
  const ends = weights.map((weight) => (reached += weight));
  // The server reads a negative key as unsigned, at 32 bits unless it has 64.
  const slot = `if(byteSize(${key}) <= 4, toUInt32(${key}), toUInt64(${key})) % ${total}`;
  return `toInt32(1 + ${ends.map((end) => `(${slot} >= ${end})`).join(' + ')})`;
}

/** The columns that expressions need, also through the defaults of those that are not sent. */
export function inputsOf(expressions: string[], { table, sent }: ColumnPlan, target: Target) {
  const declared = [...(target.table?.columns ?? []).filter(({ defaultSql }) => defaultSql), ...table.columns];
  const names = new Set(expressions.flatMap(namesIn));
  const inputs = { sent: [] as SentColumn[], unsent: [] as TableColumn[] };
  for (const name of names) {
    const given = sent.find((column) => column.target.name === name);
    const column = declared.find((each) => each.name === name);
    if (given) inputs.sent.push(given);
    else if (column) {
      inputs.unsent.push(column);
      for (const needed of namesIn(column.defaultSql)) names.add(needed);
    }
  }
  return inputs;
}
