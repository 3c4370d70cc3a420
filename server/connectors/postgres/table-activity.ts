// The server counts what a transaction does to each table, whichever trigger or rule does it.
import type { Session } from './session';
import { familySql } from './split';
import { setLocal, tableSql } from './sql';
import type { CurrentTable } from './target-table';

export type Writes = { inserted: number; updated: number; deleted: number };

export interface Activity {
  /** In the target and its partitions. */
  own: Writes;
  /** Each other table that got rows. */
  others: { table: string; rows: number; isChild: boolean }[];
}

type Counters = Record<string, Writes & { isOwn: boolean }>;

/** Null if the server keeps no counts. They may include earlier transactions of the session, so only a difference tells. */
function readCounters(session: Session, { oid }: CurrentTable): Promise<Counters | null> {
  return session.json(`SELECT CASE WHEN current_setting('track_counts')::boolean THEN coalesce(json_object_agg(relid::regclass,
      json_build_object('inserted', n_tup_ins, 'updated', n_tup_upd, 'deleted', n_tup_del,
        'isOwn', relid = ${oid}::oid OR relid IN (SELECT tree.relid FROM pg_partition_tree(${oid}::oid) AS tree))), '{}') END
    FROM pg_stat_xact_user_tables WHERE n_tup_ins + n_tup_upd + n_tup_del > 0`);
}

/** Makes a change that gives the server's count of rows, and finds what it wrote where, if the server keeps track. */
export async function observeWrites(
  session: Session,
  table: CurrentTable,
  change: () => Promise<number>,
): Promise<{ counted: number; activity?: Activity }> {
  const before = await readCounters(session, table);
  const counted = await change();
  const after = before && (await readCounters(session, table));
  if (!after) return { counted };
  const activity: Activity = { own: { inserted: 0, updated: 0, deleted: 0 }, others: [] };
  for (const [name, now] of Object.entries(after)) {
    const grown = (field: keyof Writes) => now[field] - (before[name]?.[field] ?? 0);
    const rows = grown('inserted') + grown('updated');
    if (now.isOwn) for (const field of ['inserted', 'updated', 'deleted'] as const) activity.own[field] += grown(field);
    else if (rows > 0) activity.others.push({ table: name, rows, isChild: table.behaviour.children.includes(name) });
  }
  return { counted, activity };
}

/** These make a count read every row of the table itself, in this session. */
const SEQUENTIAL = {
  enable_indexscan: 'off',
  enable_indexonlyscan: 'off',
  enable_bitmapscan: 'off',
  max_parallel_workers_per_gather: 0,
};

/**
 * Counts rows that row-level security hides too: the server tallies what a scan reads before any policy filters it.
 * Undefined if the policies let it skip a part of the table.
 */
export async function countAllRows(session: Session, table: CurrentTable): Promise<number | undefined> {
  const readScans = () =>
    session.json<
      Record<string, { scans: number; rows: number }>
    >(`SELECT coalesce(json_object_agg(oid, json_build_object(
        'scans', pg_stat_get_xact_numscans(oid), 'rows', pg_stat_get_xact_tuples_returned(oid))), '{}')
      FROM ${familySql(table)} WHERE pg_relation_size(oid) > 0`);
  const before = await readScans();
  session.defer(
    ...setLocal(SEQUENTIAL),
    `SELECT count(*) FROM ${tableSql(table)}`,
    ...Object.keys(SEQUENTIAL).map((name) => `SET LOCAL ${name} TO DEFAULT`),
  );
  const parts = Object.entries(await readScans());
  if (parts.some(([oid, { scans }]) => scans === before[oid]?.scans)) return undefined;
  return parts.reduce((sum, [oid, { rows }]) => sum + rows - (before[oid]?.rows ?? 0), 0);
}
