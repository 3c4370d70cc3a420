import { expect } from 'vitest';
import { labelled, SCENARIOS } from '@/e2e/conformance/rig';
import type { Scenario } from '@/e2e/conformance/subject';

interface Client {
  ask(sql: string): Promise<unknown[][]>;
  close(): Promise<void>;
}

/** The conformance suite's usual load in this mode. */
export const loadBy = (mode: string) => SCENARIOS.find((each) => each.mode === mode) as Scenario;

/** The rows of another table or version, as a list for VALUES. */
export const valuesOf = (label: string, from: number, to: number) =>
  labelled(label, from, to)
    .map(([id, text]) => `(${id}, '${text}')`)
    .join(', ');

/** Makes the conformance suite's hooks from SQL in which `$t` stands for the table's name. */
export function tableScripts(connect: (url: string) => Promise<Client>) {
  /** Sends each batch by itself, and gives the rows of the last. */
  const script =
    (...batches: string[]) =>
    async (url: string, table: string) => {
      const client = await connect(url);
      try {
        let rows: unknown[][] = [];
        for (const batch of batches) rows = await client.ask(batch.replaceAll('$t', table));
        return rows;
      } finally {
        await client.close();
      }
    };
  /** A check that a query gives this one value. Afterwards it runs `cleanUp`. */
  const gives =
    (select: string, value: number, ...cleanUp: string[]) =>
    async (url: string, table: string) => {
      expect((await script(select)(url, table)).map(String)).toEqual([String(value)]);
      await script(...cleanUp)(url, table);
    };
  return { script, gives };
}
