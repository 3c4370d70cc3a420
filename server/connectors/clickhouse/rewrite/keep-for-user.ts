import { requireTable } from '@/server/connectors/clickhouse/catalog';
import { attachAll } from '@/server/connectors/clickhouse/publish';
import { formatTableName, tableSql } from '@/server/connectors/clickhouse/sql';
import { createStageSql, dropTables, runDefinition } from '@/server/connectors/clickhouse/staging';
import { tableOf, type Attempt, type Rewrite, type Role } from './attempt';

/**
 * Rows that cannot safely go back into the table are neither guessed at nor dropped: they get a table that outlasts
 * the load. `words` go between the table's name and "are in".
 */
export async function keepForUser(rewrite: Rewrite, attempt: Attempt, role: Role, words: string): Promise<void> {
  const { connection, table, notes } = rewrite;
  const rows = await requireTable(connection, tableOf(rewrite, attempt, role));
  const kept = { database: table.database, name: `${table.name.slice(0, 100)}_recovered_${attempt.slice(-8)}_${role}` };
  await dropTables(connection, [kept]);
  await runDefinition(connection, createStageSql(kept, rows, true));
  await connection.run(`ALTER TABLE ${tableSql(kept)} ${attachAll(rows)}`);
  notes.push(`${formatTableName(table)} ${words} are in ${formatTableName(kept)}.`);
}
