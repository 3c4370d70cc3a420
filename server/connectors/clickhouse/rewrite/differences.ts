// What others did to a table's partitions between an attempt's snapshot and its swap. Merges mix their rows with the
// rest, so rows are told apart by a hash of all their values.
import { collapses, requireTable, type Table } from '@/server/connectors/clickhouse/catalog';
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
import { keepForUser } from './keep-for-user';

const storedColumns = ({ columns }: Table) =>
  columns
    .filter(({ defaultKind }) => !['ALIAS', 'EPHEMERAL'].includes(defaultKind))
    .map(({ name }) => identifier(name))
    .join(', ');

const hashSql = (table: Table) => `sipHash128(formatRow('RowBinary', ${storedColumns(table)}))`;

/** The hash of an attempt's rows, over those of its columns that the table still has as they were. */
const sharedHashSql = (own: Table, { columns }: Table) =>
  hashSql({
    ...own,
    columns: own.columns.filter(({ name, type }) => columns.some((each) => each.name === name && each.type === type)),
  });

/** Its merges make rows of new values, such as sums. Rows that others added cannot be picked out of those. */
export const mergesChangeValues = ({ engine, stored }: Table) =>
  (collapses(engine) && !engine.endsWith('ReplacingMergeTree')) || stored?.decays === true;

/** The names of the parts that each of two tables has and the other lacks. Undefined if the user may not see parts. */
export async function unsharedParts({ connection }: Rewrite, tables: [TableName, TableName], ids: string[]) {
  const parts = await connection
    .rows<{ table: string; name: string; contents: string }>(
      `SELECT table, name, concat(partition_id, ' ', hash_of_all_files) AS contents FROM system.parts
       WHERE active AND rows > 0 AND database = ${literal(tables[0].database)}
         AND table IN (${tables.map(({ name }) => literal(name)).join(', ')}) AND has([${ids.map(literal).join(', ')}], partition_id)`,
    )
    .catch(unlessDenied(undefined));
  if (!parts) return undefined;
  const byContents = new Map<string, [string[], string[]]>();
  for (const { table, name, contents } of parts) {
    const alike = byContents.get(contents) ?? [[], []];
    alike[table === tables[0].name ? 0 : 1].push(name);
    byContents.set(contents, alike);
  }
  const groups = [...byContents.values()];
  return {
    onlyInFirst: groups.flatMap(([first, second]) => first.slice(second.length)),
    onlyInSecond: groups.flatMap(([first, second]) => second.slice(first.length)),
  };
}

/** Fills a new table with rows of `from`, which are numbered as `_mr_nth` among equal ones, whose hash is `_mr_row`. */
async function copyNumbered(
  { connection }: Rewrite,
  into: TableName,
  from: Table,
  { hash, among, pick }: { hash: string; among: string; pick: string },
): Promise<void> {
  const columns = storedColumns(from);
  await runDefinition(connection, createStageSql(into, from, true, { mayMerge: false }));
  await fillStage(
    connection,
    `INSERT INTO ${tableSql(into)} (${columns}) SELECT ${columns} FROM (
       SELECT ${columns}, ${hash} AS _mr_row, row_number() OVER (PARTITION BY _mr_row) AS _mr_nth
       FROM ${tableSql(from)} WHERE ${among}) WHERE ${pick}`,
    { insert_allow_materialized_columns: 1 },
  );
}

/** True for as many of each changed row as others have added (`1`) or removed (`-1`). */
const withinChange = (changed: TableName, sign: 1 | -1) =>
  `(_mr_row, _mr_nth) IN (SELECT _mr_hash, arrayJoin(range(1, toUInt64(greatest(${sign} * _mr_surplus, 0)) + 1)) FROM ${tableSql(changed)})`;

/**
 * Makes the attempt's `changed` and `late` if the swapped partitions, `ids`, differ from the snapshot, and says whether
 * it has. What others did to rows that meet `condition`, and so were replaced, no longer matters.
 */
export async function findDifferences(
  rewrite: Rewrite,
  attempt: Attempt,
  { ids, condition }: { ids: string[]; condition: string },
): Promise<boolean> {
  const { connection, table } = rewrite;
  const [snapshot, changed] = [tableOf(rewrite, attempt, 'snapshot'), tableOf(rewrite, attempt, 'changed')];
  const parts = await unsharedParts(rewrite, [snapshot, tableOf(rewrite, attempt, 'held')], ids);
  if (parts?.onlyInFirst.length === 0 && parts.onlyInSecond.length === 0) return false;

  const held = await requireTable(connection, tableOf(rewrite, attempt, 'held'));
  const hash = hashSql(held);
  // A merge that drops one of two equal rows has removed nothing, so then every part counts.
  const dropsRepeats = table.engine.endsWith('ReplacingMergeTree') && parts?.onlyInFirst.length !== 0;
  const kept = (names?: string[]) =>
    `${names && !dropsRepeats ? `has([${names.map(literal).join(', ')}], _part)` : inPartitions(ids)} AND if(${condition}, 0, 1)`;
  await dropTables(connection, [changed]);
  await connection.run(
    `CREATE TABLE ${tableSql(changed)} ENGINE = MergeTree ORDER BY tuple() AS
     SELECT _mr_hash, sum(_mr_sign) AS _mr_surplus FROM (
       SELECT ${hash} AS _mr_hash, 1 AS _mr_sign FROM ${tableSql(held)} WHERE ${kept(parts?.onlyInSecond)}
       UNION ALL SELECT ${hash}, -1 FROM ${tableSql(snapshot)} WHERE ${kept(parts?.onlyInFirst)})
     GROUP BY _mr_hash HAVING _mr_surplus > 0 OR _mr_surplus < 0${dropsRepeats ? ' AND max(_mr_sign) < 0' : ''}`,
  );
  if (mergesChangeValues(table) && (await countRows(connection, changed, '_mr_surplus < 0')) > 0) {
    const doubt =
      'combined or lost rows just as its partitions were swapped, so what others did in that moment may be missing';
    await keepForUser(rewrite, attempt, 'held', `${doubt}. The partitions as they were`);
    return false;
  }

  // It is filled under another name, so that a table in its role is always whole.
  const filling = { database: table.database, name: attemptUnder(attempt) };
  const among = `${kept(parts?.onlyInSecond)} AND ${hash} IN (SELECT _mr_hash FROM ${tableSql(changed)})`;
  await copyNumbered(rewrite, filling, held, { hash, among, pick: withinChange(changed, 1) });
  await connection.run(`RENAME TABLE ${tableSql(filling)} TO ${tableSql(tableOf(rewrite, attempt, 'late'))}`);
  return true;
}

/** How to remove the rows that an attempt found others to have removed. Undefined if there are none. */
export async function removalOf(rewrite: Rewrite, attempt: Attempt) {
  const { connection, table } = rewrite;
  const changed = tableOf(rewrite, attempt, 'changed');
  if ((await countRows(connection, changed, '_mr_surplus < 0')) === 0) return undefined;
  const hash = hashSql(await requireTable(connection, tableOf(rewrite, attempt, 'snapshot')));
  const condition = `${hash} IN (SELECT _mr_hash FROM ${tableSql(changed)} WHERE _mr_surplus < 0)`;
  return {
    condition,
    partitions: [],
    /** Of equal rows, only as many go as others removed: they may have inserted the same ones again since. */
    async rowsToAdd(snapshot: TableName) {
      const stage = { database: table.database, name: attemptUnder(attempt) };
      const pick = `NOT ${withinChange(changed, -1)}`;
      await copyNumbered(rewrite, stage, { ...table, ...snapshot }, { hash, among: condition, pick });
      return { stage, rows: await countRows(connection, stage) };
    },
  };
}

/** Whether the table has any of a few rows that the attempt has rebuilt for this partition. */
export async function hasRebuiltRows(rewrite: Rewrite, attempt: Attempt, id: string): Promise<boolean> {
  const { connection, table } = rewrite;
  const rebuilt = await requireTable(connection, tableOf(rewrite, attempt, 'rebuilt'));
  const hash = sharedHashSql(rebuilt, table);
  const sample = `SELECT ${hash} FROM ${tableSql(rebuilt)} WHERE ${inPartitions([id])} LIMIT 1000`;
  return (await countRows(connection, table, `${inPartitions([id])} AND ${hash} IN (${sample})`)) > 0;
}
