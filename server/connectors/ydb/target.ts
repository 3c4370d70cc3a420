import { describeTable, tableOf, type Table } from './catalog';
import type { Connection } from './connection';
import { Ydb } from './sdk';
import { tablePath } from './sql';

/** What a load finds before it starts. `description` is the server's own, encoded and in base64. */
export type Target = { path: string; description?: string };

const { DescribeTableResult } = Ydb.Table;

export async function inspectTarget(connection: Connection, name: string, signal: AbortSignal): Promise<Target> {
  const path = tablePath(connection.config.database, name);
  const table = await describeTable(connection, path, signal);
  if (!table) return { path };
  return { path, description: Buffer.from(DescribeTableResult.encode(table.description).finish()).toString('base64') };
}

export function tableFound({ description }: Target): Table | undefined {
  return description ? tableOf(DescribeTableResult.decode(Buffer.from(description, 'base64'))) : undefined;
}
