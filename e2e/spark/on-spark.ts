import { DuckDBInstance } from '@duckdb/node-api';
import type { CommandOptions, CommandResult, Project } from '@/e2e/support/run-pipeline';

/** `millrace run --engine spark`, which finds the cluster in the environment. */
export function runOnSpark(
  project: Project,
  nodes: Record<string, unknown>,
  options: CommandOptions = {},
  rest = {},
): Promise<CommandResult> {
  return project.run(nodes, { ...options, engine: 'spark' }, rest);
}

/** A Parquet file's columns, each with its type and its values as text, read by a DuckDB of its own. */
export async function columnsIn(file: string): Promise<Record<string, { type: string; values: unknown[] }>> {
  const instance = await DuckDBInstance.create();
  const connection = await instance.connect();
  await connection.run("SET TimeZone = 'UTC'");
  const described = (await connection.runAndReadAll('DESCRIBE FROM read_parquet(?)', [file])).getRowsJS();
  const values = (
    await connection.runAndReadAll('SELECT COLUMNS(*)::VARCHAR FROM read_parquet(?)', [file])
  ).getColumnsJS();
  instance.closeSync();
  return Object.fromEntries(
    described.map(([name, type], index) => [name, { type: String(type), values: values[index] ?? [] }]),
  );
}
