// Chooses how a load's rows become visible, and so what it can promise.
import { MillraceError } from '@/lib/errors';
import type { ClickHouseWriteSettings } from '@/lib/nodes/clickhouse-write';
import type { Guarantee } from '@/lib/runs/guarantee';
import { columnNamed } from '@/server/connectors/match-columns';
import { isMergeTree, isReplicated, type Table } from './catalog';
import type { ColumnPlan } from './column-plan';
import { formatTableName, isRandom, keyParts, namesIn, parseCall, plainName } from './sql';
import type { Sharding, Target } from './target';

/** How staged rows get into a table that exists; `direct` when there is no staging. */
export type Method =
  'direct' | 'move' | 'exchange' | 'replaceAll' | 'replacePartitions' | 'replaceKeys' | 'replaceWhere';

export interface Strategy {
  method: Method;
  guarantee: Guarantee;
  reason: string;
  /** For an upsert. `merges`: the engine replaces rows by itself. `versioned`: by a column of its own. */
  upsert?: { keys: string[]; merges: boolean; versioned: boolean };
}

const isPartitioned = (table: Table) => keyParts(table.definition.partitionBy).length > 0;

export function chooseStrategy(columns: ColumnPlan, settings: ClickHouseWriteSettings, target: Target): Strategy {
  const { table } = columns;
  const { mode } = settings;
  const name = formatTableName(target.name);
  const refuse = (message: string, field = 'mode') => new MillraceError(message, { field });
  const upsert = mode === 'upsert' ? planUpsert(columns, settings, name) : undefined;
  const adds = upsert ? upsert.merges : ['append', 'error', 'ignore'].includes(mode);

  const unstaged = target.table && whyNotStaged(table, settings, target, adds);
  if (unstaged) {
    if (!adds) throw refuse(`The mode ${mode} needs staging, so that a failure leaves the old rows. ${unstaged}`);
    return { method: 'direct', upsert, ...directPromise(table, settings, unstaged) };
  }
  const obstacle = target.places.find(({ views }) => views.obstacle)?.views.obstacle;
  if (obstacle) {
    const wayOut = 'Set "staging" to false to append directly; a retry may then repeat rows.';
    throw refuse(`${obstacle}, so its share of the load cannot be staged. ${wayOut}`, 'staging');
  }
  if (target.table?.engine === 'Distributed') checkShards(columns, target);
  if (upsert && target.sharding) checkKeysStay(upsert.keys, columns, target.sharding, name);

  const swaps = target.places.every((place) => place.swaps) && !isReplicated(table.engine);
  const partitioned = isPartitioned(table);
  let chosen: [Method, atomic: boolean, reason: string];
  if (adds) {
    chosen = [
      'move',
      !partitioned,
      `The staged parts are moved into the table ${partitioned ? 'partition by partition' : 'in one step'}.`,
    ];
  } else if (mode === 'overwrite' && swaps) {
    chosen = ['exchange', true, 'A full copy is staged, and then swapped with the table in one step.'];
  } else if (target.table && !isMergeTree(table.engine)) {
    throw refuse(`The mode ${mode} needs a table of the MergeTree family, and ${name} is ${table.engine}.`);
  } else if (mode === 'overwrite' || mode === 'replacePartitions') {
    const method = mode === 'overwrite' ? 'replaceAll' : mode;
    chosen = [method, !partitioned, 'Each partition is replaced by its staged rows in one step.'];
  } else if (target.table && isReplicated(table.engine)) {
    throw refuse(
      `The mode ${mode} cannot delete from the replicated table ${name}. Delete in a Command node, and append.`,
    );
  } else {
    const reason =
      'The partitions that change are rebuilt aside, and then swapped in. For a moment readers may miss one.';
    chosen = [upsert ? 'replaceKeys' : 'replaceWhere', false, reason];
  }

  const [method, atomic, reason] = chosen;
  if (!target.table)
    return { method, upsert, guarantee: 'atomic', reason: 'The table appears in one step, with all its rows.' };
  const more = [
    ...(target.places.length > 1 ? ['Shards take their rows one after another.'] : []),
    ...(target.places.some(({ views }) => views.staged.length > 0)
      ? ['Materialized views get theirs just after.']
      : []),
  ];
  const guarantee = atomic && target.places.length === 1 && table.engine !== 'Null' ? 'atomic' : 'exactly once';
  return { method, upsert, guarantee, reason: [reason, ...more].join(' ') };
}

function whyNotStaged(table: Table, settings: ClickHouseWriteSettings, target: Target, adds: boolean) {
  if (!settings.staging) return 'Staging is switched off.';
  if (!target.places.every(({ mayStage }) => mayStage))
    return `This user may not create, read and drop tables in ${table.database}.`;
  if (table.engine === 'Distributed') return 'Rows go through the Distributed table, not shard by shard.';
  // Such a table skips an attached part that equals an earlier one, so a second load of the same rows would vanish.
  if (isReplicated(table.engine)) return adds ? 'A replicated table is loaded by INSERTs.' : undefined;
  const swappable = /^(Memory|(Tiny|Stripe)?Log)$/.test(table.engine) && settings.mode === 'overwrite';
  if (isMergeTree(table.engine) || swappable || (table.engine === 'Null' && adds)) return undefined;
  return `A ${table.engine} table cannot be given staged parts.`;
}

function directPromise(table: Table, { insertDeduplicate }: ClickHouseWriteSettings, unstaged: string) {
  const window = /\b(?:non_)?replicated_deduplication_window = '?(\d+)/.exec(table.definition.settings ?? '')?.[1];
  const remembers = window === undefined ? isReplicated(table.engine) : Number(window) > 0;
  return remembers && insertDeduplicate
    ? {
        guarantee: 'exactly once' as const,
        reason: `${unstaged} Rows go straight in, and the table drops a repeated INSERT that is within its deduplication window.`,
      }
    : {
        guarantee: 'at least once' as const,
        reason: `${unstaged} Rows go straight in, so an INSERT whose reply is lost is stored again by its retry.`,
      };
}

/** As the node spells them, or else a ReplacingMergeTree's own. */
export function upsertKeys({ engine, definition }: Table, { keys }: ClickHouseWriteSettings): string[] {
  if (keys.length > 0 || !engine.endsWith('ReplacingMergeTree')) return keys;
  const sortedBy = keyParts(definition.orderBy).map(plainName);
  return sortedBy.every((name) => name !== undefined) ? sortedBy : [];
}

function planUpsert({ table, sent }: ColumnPlan, settings: ClickHouseWriteSettings, name: string): Strategy['upsert'] {
  const sorting = keyParts(table.definition.orderBy);
  const sortedBy = sorting.map(plainName);
  const replaces = table.engine.endsWith('ReplacingMergeTree');
  const targets = sent.map(({ target }) => target);
  const keys = upsertKeys(table, settings).map((key) => columnNamed(targets, key, 'keys').name);
  if (keys.length === 0)
    throw new MillraceError('An upsert needs "keys": the columns that identify a row.', {
      kind: 'invalid',
      field: 'keys',
    });

  const refuse = (because: string) =>
    new MillraceError(
      `${name} cannot take an upsert by ${keys.join(', ')}: ${because}. It needs a ReplacingMergeTree whose ORDER BY is the keys, or a plain MergeTree that is not replicated.`,
      { field: 'keys' },
    );
  if (!replaces && table.engine !== 'MergeTree') throw refuse(`its engine is ${table.engine}`);
  if (replaces && !keys.every((key) => sortedBy.includes(key)))
    throw refuse(`it merges rows by ${sorting.join(', ') || 'nothing'}, so it would drop rows with different keys`);

  const versioned = replaces && namesIn(parseCall(table.definition.engine).args.join(', ')).length > 0;
  const byKeys = (parts: string[]) =>
    parts
      .flatMap(namesIn)
      .every((each) => keys.includes(each) || !table.columns.some((column) => column.name === each));
  // Merges stay within a partition, so they would miss a key whose partition has changed.
  const merges = replaces && byKeys(sorting) && (versioned || byKeys(keyParts(table.definition.partitionBy)));
  return { keys, merges, versioned: versioned && merges };
}

/** Each shard replaces only its own rows, so a key must always go to the same one. */
function checkKeysStay(keys: string[], { table }: ColumnPlan, { key }: Sharding, name: string): void {
  const other = namesIn(key).find(
    (each) => !keys.includes(each) && table.columns.some((column) => column.name === each),
  );
  if (other === undefined && !isRandom(key)) return;
  throw new MillraceError(
    `${name} cannot take an upsert by ${keys.join(', ')}: its sharding key ${other ? `uses "${other}"` : 'is random'}, so the old row may lie on another shard.`,
    { field: 'keys' },
  );
}

/** Writing the local tables must do just what an INSERT into the Distributed one would. */
function checkShards({ table, sent }: ColumnPlan, target: Target): void {
  const refuse = (because: string) =>
    new MillraceError(
      `${formatTableName(target.name)} cannot be written shard by shard: ${because}. Set "distributed" to through.`,
      { field: 'distributed' },
    );
  if (target.table?.views.length) throw refuse('a materialized view reads it');
  const unsent = (name: string) => !sent.some((column) => column.target.name === name);
  for (const { name, type, defaultSql } of target.table?.columns ?? []) {
    for (const place of target.places) {
      const local = (place.table ?? table).columns.find((column) => column.name === name);
      if (local?.type !== type || (defaultSql && unsent(name) && local.defaultSql !== defaultSql))
        throw refuse(`"${name}" is declared differently on shard ${place.shard}`);
    }
  }
}
