import type { ClickHouseWriteSettings } from '@/lib/nodes/clickhouse-write';
import type { ParameterValues } from '@/lib/pipeline/parameters';
import { findByName } from '@/server/connectors/match-columns';
import { fillParameters, trimStatement } from '@/server/connectors/native-sql';
import type { Table } from './catalog';
import { identifier, SYNTAX, tableSql, type TableName } from './sql';
import { upsertKeys } from './strategy';

/** The condition of `replaceWhere`, ready to send. */
export function conditionOf({ mode, where }: ClickHouseWriteSettings, parameters: ParameterValues): string | undefined {
  if (mode !== 'replaceWhere' || !where) return undefined;
  return `(${trimStatement(fillParameters(where, parameters, SYNTAX), SYNTAX)})`;
}

/** The condition of an upsert: true for the table's rows whose keys are staged. */
export function keysInStage(table: Table, settings: ClickHouseWriteSettings, stage: TableName): string {
  const keys = upsertKeys(table, settings).map((key) => findByName(table.columns, key)?.name ?? key);
  const list = keys.map(identifier).join(', ');
  return `(${list}) IN (SELECT ${list} FROM ${tableSql(stage)})`;
}
