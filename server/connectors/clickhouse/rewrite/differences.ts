// What others did to a table's partitions between an attempt's snapshot and its swap. Merges mix their rows with the
// rest, so rows are told apart by a hash of all their values.
import { requireTable, type Table } from '@/server/connectors/clickhouse/catalog';
import { unlessDenied } from '@/server/connectors/clickhouse/errors';
import { identifier, literal, tableSql, type TableName } from '@/server/connectors/clickhouse/sql';
import {
  countRows,
  createStageSql,
  dropTables,
  fillStage,
  inPartitions,
  runDefinition,
} from '@/server/connectors/clickhouse/staging';
import { attemptUnder, tableOf, type Attempt, type Rewrite } from './attempt';

/** Conditions for the rows of either table that have to be compared. */
type Unshared = { snapshot: string; held: string };

const storedColumns = ({ columns }: Table) =>
  columns
    .filter(({ defaultKind }) => !['ALIAS', 'EPHEMERAL'].includes(defaultKind))
    .map(({ name }) => identifier(name))
    .join(', ');

const hashSql = (table: Table) => `sipHash128(formatRow('RowBinary', ${storedColumns(table)}))`;

/** True for the rows in which the attempt found a difference. */
export async function changedRows(rewrite: Rewrite, attempt: Attempt): Promise<string> {
  const snapshot = await requireTable(rewrite.connection, tableOf(rewrite, attempt, 'snapshot'));
  return `${hashSql(snapshot)} IN (SELECT _mr_hash FROM ${tableSql(tableOf(rewrite, attempt, 'changed'))})`;
}

/** Leaves out the parts that both tables have. Usually that is all of them, and then it gives nothing. */
async function unsharedParts(rewrite: Rewrite, attempt: Attempt, ids: string[]): Promise<Unshared | undefined> {
  const [snapshot, held] = [tableOf(rewrite, attempt, 'snapshot'), tableOf(rewrite, attempt, 'held')];
  const parts = await rewrite.connection
    .rows<{ table: string; name: string; partition_id: string; hash_of_all_files: string }>(
      `SELECT table, name, partition_id, hash_of_all_files FROM system.parts
       WHERE active AND rows > 0 AND database = ${literal(held.database)} AND table IN (${literal(snapshot.name)}, ${literal(held.name)})`,
    )
    .catch(unlessDenied(undefined));
  if (!parts) return { snapshot: inPartitions(ids), held: inPartitions(ids) };

  const byContents = new Map<string, Record<keyof Unshared, string[]>>();
  for (const { table, name, partition_id, hash_of_all_files } of parts) {
    if (!ids.includes(partition_id)) continue;
    const alike = byContents.get(partition_id + hash_of_all_files) ?? { snapshot: [], held: [] };
    alike[table === held.name ? 'held' : 'snapshot'].push(name);
    byContents.set(partition_id + hash_of_all_files, alike);
  }
  const onlyIn = (side: keyof Unshared, other: keyof Unshared) =>
    [...byContents.values()].flatMap((alike) => alike[side].slice(alike[other].length));
  const [before, after] = [onlyIn('snapshot', 'held'), onlyIn('held', 'snapshot')];
  const among = (names: string[]) => (names.length > 0 ? `_part IN (${names.map(literal).join(', ')})` : '0');
  return before.length + after.length > 0 ? { snapshot: among(before), held: among(after) } : undefined;
}

interface Comparison {
  /** The partitions that were swapped. */
  ids: string[];
  /** The rows that the attempt replaces. What others did to those no longer matters. */
  condition: string;
  /** Rows that others removed can still be removed again. */
  mayFix: boolean;
}

/** Makes the attempt's `late` or its `fix`, if there is a difference, and says which. */
export async function findDifferences(
  rewrite: Rewrite,
  attempt: Attempt,
  { ids, condition, mayFix }: Comparison,
): Promise<'late' | 'fix' | undefined> {
  const { connection, table } = rewrite;
  const unshared = await unsharedParts(rewrite, attempt, ids);
  if (!unshared) return undefined;
  const held = await requireTable(connection, tableOf(rewrite, attempt, 'held'));
  const [hash, columns] = [hashSql(held), storedColumns(held)];
  const kept = (side: keyof Unshared, among = unshared[side]) =>
    `FROM ${tableSql(tableOf(rewrite, attempt, side))} WHERE ${among} AND if(${condition}, 0, 1)`;

  const changed = tableOf(rewrite, attempt, 'changed');
  await dropTables(connection, [changed]);
  await connection.run(
    `CREATE TABLE ${tableSql(changed)} ENGINE = MergeTree ORDER BY tuple() AS
     SELECT _mr_hash, sum(_mr_sign) AS _mr_surplus
     FROM (SELECT ${hash} AS _mr_hash, 1 AS _mr_sign ${kept('held')} UNION ALL SELECT ${hash}, -1 ${kept('snapshot')})
     GROUP BY _mr_hash HAVING _mr_surplus != 0`,
  );
  const removed = await countRows(connection, changed, '_mr_surplus < 0');
  if (removed > 0 && !mayFix)
    rewrite.note('Others kept removing rows while partitions were swapped, and some of those rows may be back.');

  const role = removed > 0 && mayFix ? 'fix' : 'late';
  const isChanged = `${hash} IN (SELECT _mr_hash FROM ${tableSql(changed)})`;
  // Of several equal rows, only as many as the snapshot lacks are late.
  const select =
    role === 'fix'
      ? `SELECT ${columns} ${kept('held', inPartitions(ids))} AND ${isChanged}`
      : `SELECT ${columns} FROM (
           SELECT ${columns}, ${hash} AS _mr_row, row_number() OVER (PARTITION BY _mr_row) AS _mr_nth ${kept('held')} AND ${isChanged}
         ) WHERE (_mr_row, _mr_nth) IN (
           SELECT _mr_hash, arrayJoin(range(1, toUInt64(greatest(_mr_surplus, 0)) + 1)) FROM ${tableSql(changed)})`;
  // It is filled under another name, so that a table in its role is always whole.
  const filling: TableName = { database: table.database, name: attemptUnder(attempt) };
  await runDefinition(connection, createStageSql(filling, held, true, { mayMerge: false }));
  await fillStage(connection, `INSERT INTO ${tableSql(filling)} (${columns}) ${select}`, {
    insert_allow_materialized_columns: 1,
  });
  await connection.run(`RENAME TABLE ${tableSql(filling)} TO ${tableSql(tableOf(rewrite, attempt, role))}`);
  return role;
}

/** Whether the table has any of a few rows that the attempt has rebuilt for this partition. */
export async function hasRebuiltRows(rewrite: Rewrite, attempt: Attempt, id: string): Promise<boolean> {
  const { connection, table } = rewrite;
  const rebuilt = await requireTable(connection, tableOf(rewrite, attempt, 'rebuilt'));
  const isUnchanged = ({ name, type }: Table['columns'][number]) =>
    table.columns.some((column) => column.name === name && column.type === type);
  const hash = hashSql({ ...rebuilt, columns: rebuilt.columns.filter(isUnchanged) });
  const sample = `SELECT ${hash} FROM ${tableSql(rebuilt)} WHERE ${inPartitions([id])} LIMIT 1000`;
  return (await countRows(connection, table, `${inPartitions([id])} AND ${hash} IN (${sample})`)) > 0;
}
