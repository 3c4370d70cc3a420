import pg from 'pg';
import type { TextRow } from '@/lib/workbench/catalog';

export interface PostgresWitness {
  /** The rows of the last statement, as the server prints them in UTC. */
  query(sql: string, values?: unknown[]): Promise<TextRow[]>;
  close(): Promise<void>;
}

/** Reaches the server through the driver alone, and none of the connector's code. */
export async function connectWitness(url: string): Promise<PostgresWitness> {
  const client = new pg.Client({ connectionString: url, types: { getTypeParser: () => (text: string) => text } });
  // A test may have the server end this session.
  client.on('error', () => undefined);
  await client.connect();
  await client.query(
    "SET TimeZone = 'UTC'; SET DateStyle = ISO; SET IntervalStyle = postgres; SET extra_float_digits = 1",
  );
  return {
    query: async (text, values) =>
      [await client.query<TextRow>({ text, values, rowMode: 'array' })].flat().at(-1)?.rows ?? [],
    close: () => client.end(),
  };
}
