import type { StagingEntry } from '@/lib/runs/staging';
import type { ParsedInput } from '@/lib/workbench/operations';
import { connectionNamed } from '@/server/plan/connectors';
import { findStaging } from '@/server/runs/staging';
import type { Question } from './question';

async function stagingAt(connection: string, { connectors, connections, signal }: Question) {
  return findStaging(await connectors.database(connectionNamed(connections, connection)), signal);
}

export async function listStaging(
  { connection }: ParsedInput<'listStaging'>,
  question: Question,
): Promise<StagingEntry[]> {
  return (await stagingAt(connection, question)).map(({ drop, ...entry }) => entry);
}

/** A name that is not a staging table's, or is no longer, is passed over. */
export async function dropStaging(
  { connection, tables }: ParsedInput<'dropStaging'>,
  question: Question,
): Promise<null> {
  for (const table of await stagingAt(connection, question)) if (tables.includes(table.name)) await table.drop();
  return null;
}
