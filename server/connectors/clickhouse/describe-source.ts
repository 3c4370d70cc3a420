import { placed } from '@/lib/errors';
import type { ClickHouseReadSettings } from '@/lib/nodes/clickhouse-read';
import type { NodeContext } from '@/server/connectors/connector';
import { checkDistinctNames } from '@/server/connectors/distinct-names';
import { fillParameters, trimStatement } from '@/server/connectors/native-sql';
import { describeSelect, requireTable, type Table } from './catalog';
import type { Connection } from './connection';
import { isServerError } from './errors';
import { refuseOwnNames } from './own-names';
import { identifier, parseTableName, settingsClause, SYNTAX, tableSql } from './sql';
import { parseClickHouseType } from './types';

/** A table or query. A column's `sql` is its value on the server, of that `type`. */
export type Described = { from: string; table?: Table; columns: { name: string; sql: string; type: string }[] };

export async function describeSource(
  connection: Connection,
  settings: ClickHouseReadSettings,
  context: NodeContext,
): Promise<Described> {
  const { signal } = context;
  let table: Table | undefined;
  let from: string;
  let stored: { name: string; type: string }[];
  if (settings.table === undefined) {
    from = `(\n${trimStatement(fillParameters(settings.query ?? '', context.parameters, SYNTAX), SYNTAX)}\n)`;
    const select = `SELECT * FROM ${from}${settingsClause(settings.settings)}`;
    stored = await describeSelect(connection, select, signal).catch((error: unknown) => {
      throw isServerError(error) ? placed(error, { field: 'query' }) : error;
    });
  } else {
    table = await requireTable(connection, parseTableName(settings.table, connection.config.database), signal);
    from = `${tableSql(table)}${settings.final ? ' FINAL' : ''}`;
    stored = table.columns.filter(({ defaultKind }) => ['', 'DEFAULT'].includes(defaultKind));
  }

  checkDistinctNames(stored);
  refuseOwnNames(table?.columns ?? stored, table ? 'table' : 'query', 'Read a query that renames the column.');

  const columns = [];
  for (const { name, type } of stored) {
    const finishes = settings.aggregateFunctionAs === 'value' && parseClickHouseType(type).kind === 'state';
    const sql = finishes ? `finalizeAggregation(${identifier(name)})` : identifier(name);
    const [finished] = finishes ? await describeSelect(connection, `SELECT ${sql} FROM ${from}`, signal) : [];
    columns.push({ name, sql, type: finished?.type ?? type });
  }
  return { table, from, columns };
}
