import { BOOLEAN, DuckDBScalarFunction, INTEGER } from '@duckdb/node-api';
import type { Duck } from '@/server/duckdb/duck';

/** The same rows, but DuckDB's optimiser moves no filter across them. A sample of everything costs nothing. */
export function fenced(select: string): string {
  return `SELECT * FROM (${select}) USING SAMPLE 100 PERCENT (system)`;
}

export interface Tally {
  /** A SELECT of the same rows, which counts them as they pass. */
  select: string;
  rows(): number;
}

/** Counts rows in the middle of a query. DuckDB calls back once for each vector of 2,048, and no value is touched. */
export async function installTally(duck: Duck): Promise<(select: string) => Tally> {
  const counts: number[] = [];
  await duck.connect(async (connection) =>
    connection.registerScalarFunction(
      DuckDBScalarFunction.create({
        name: 'millrace_tally',
        parameterTypes: [INTEGER],
        returnType: BOOLEAN,
        volatile: true,
        // The result is left unwritten: only its not being NULL is looked at.
        mainFunction(_, input) {
          const index = Number(input.getColumnVector(0).getItem(0));
          counts[index] = (counts[index] ?? 0) + input.rowCount;
        },
      }),
    ),
  );
  return (select) => {
    const index = counts.push(0) - 1;
    return {
      select: fenced(`SELECT * FROM (${fenced(select)}) WHERE millrace_tally(${index}) IS NOT NULL`),
      rows: () => counts[index] ?? 0,
    };
  };
}
