// Each query has a snapshot of its own, so the partitions of one read can see different versions of a table. Its parts
// tell whether rows were removed or rewritten in between: every insert takes a new block number, and merges keep the lowest.
import type { SourceVersions } from '@/server/connectors/source';
import { collapses, findTable, isMergeTree, type Table } from './catalog';
import { distributionOf } from './cluster';
import type { Connection } from './connection';
import { isRefusal } from './errors';
import { formatTableName, literal } from './sql';
import { columnChanges } from './target-changes';

/** `id` is that of its shard and partition. `version` is that of the last mutation that reached it, or else its first block. */
type Part = { id: string; first: number; last: number; version: number; count: number; exact: number };
type PartitionState = { last: number; rows: number; oldest: number; mutation: number };

type Version = {
  identity?: string;
  rows?: number;
  /** Absent for other engines than MergeTrees, and where the user may not read system.parts. */
  partitions?: Record<string, PartitionState>;
};

async function listParts(connection: Connection, table: Table, signal: AbortSignal): Promise<Part[] | undefined> {
  const spread = table.engine === 'Distributed' ? distributionOf(table) : undefined;
  if (!spread && !isMergeTree(table.engine)) return undefined;
  const { database, name } = spread?.local ?? table;
  const from = spread ? `cluster(${literal(spread.cluster)}, system.parts)` : 'system.parts';
  const inDatabase = database ? `database = ${literal(database)} AND` : '';
  return connection
    .rows<Part>(
      `SELECT concat(${spread ? 'toString(shardNum())' : "''"}, ' ', partition_id) AS id, toFloat64(min_block_number) AS first,
         toFloat64(max_block_number) AS last, toFloat64(data_version) AS version, toFloat64(rows) AS count,
         match(engine, '^(Replicated|Shared)?MergeTree$') AND delete_ttl_info_max = 0 AND NOT has_lightweight_delete AS exact
       FROM ${from} WHERE active AND rows > 0 AND ${inDatabase} table = ${literal(name)}`,
      { signal },
    )
    .catch((error: unknown) => {
      if (!isRefusal(error)) throw error;
      return undefined;
    });
}

function stateOf(parts: Part[]): PartitionState {
  const greatest = (values: number[]) => values.reduce((a, b) => Math.max(a, b), -Infinity);
  return {
    last: greatest(parts.map(({ last }) => last)),
    // Merges may remove rows of the other parts, so all that is known of those is that some row stays.
    rows: parts.every(({ exact }) => exact) ? parts.reduce((sum, { count }) => sum + count, 0) : 1,
    oldest: -greatest(parts.map(({ version }) => -version)),
    mutation: greatest(parts.map(({ version, first }) => (version === first ? 0 : version))),
  };
}

function byPartition(parts: Part[]): Map<string, Part[]> {
  const groups = new Map<string, Part[]>();
  for (const part of parts) groups.set(part.id, [...(groups.get(part.id) ?? []), part]);
  return groups;
}

/** Whether rows that the partitions had are gone or rewritten. */
function changeInParts(before: Record<string, PartitionState>, parts: Part[]): string | undefined {
  const groups = byPartition(parts);
  for (const [partition, then] of Object.entries(before)) {
    const old = (groups.get(partition) ?? []).filter(({ first }) => first <= then.last);
    const now = stateOf(old);
    if (old.length > 0 && (now.mutation > then.mutation || (now.oldest > then.oldest && now.mutation > 0)))
      return 'was changed by a mutation';
    if (old.reduce((sum, { count }) => sum + count, 0) < then.rows) return 'was truncated, or lost a partition,';
  }
  return undefined;
}

/** `table` is as it was when its columns were looked up. */
export function versionsOf(connection: Connection, table: Table): SourceVersions<Version> {
  const name = formatTableName(table);
  return {
    advice: 'Read it when it is left alone, or set "changedSource" to continue if a mixture will do.',
    async current(signal) {
      const parts = await listParts(connection, table, signal);
      const partitions = parts && Object.fromEntries([...byPartition(parts)].map(([id, own]) => [id, stateOf(own)]));
      return { identity: table.stored?.identity, rows: table.rows, partitions };
    },
    async changeSince(before, { isSplit, signal }) {
      const now = await findTable(connection, table, signal);
      if (!now) return `${name} was dropped`;
      const [altered] = columnChanges(table.columns, now);
      if (altered) return `${name} was altered (${altered})`;
      if (!isSplit) return undefined;
      if (now.stored?.identity !== before.identity) return `${name} was replaced`;
      const parts = before.partitions && (await listParts(connection, now, signal));
      if (before.partitions && parts) {
        const change = changeInParts(before.partitions, parts);
        return change && `${name} ${change}`;
      }
      const mayShrink = collapses(now.engine) || now.stored?.expires;
      return !mayShrink && (now.rows ?? 0) < (before.rows ?? 0) ? `${name} lost rows` : undefined;
    },
  };
}
