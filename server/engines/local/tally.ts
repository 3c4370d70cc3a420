import { BOOLEAN, DuckDBScalarFunction } from '@duckdb/node-api';
import bindings from '@duckdb/node-bindings';
import type { Duck } from '@/server/duckdb/duck';
import { fenced } from '@/server/duckdb/fenced';
import { streamKey, type Stream } from './compose';

export interface Tally {
  /** A SELECT of the same rows, which counts them as they pass. */
  select: string;
  rows(): number;
}

/** Starts a stream's count afresh. */
export type StartTally = (stream: Stream, select: string) => Tally;

/** Counts rows in the middle of a query. DuckDB calls back once for each vector of 2,048, and no value is touched. */
export async function installTally(duck: Duck, nodes: Iterable<string>): Promise<StartTally> {
  const keys = [...nodes].flatMap((node) =>
    (['output', 'rejects', 'judged'] as const).map((port) => streamKey({ node, port })),
  );
  const counts = keys.map(() => 0);
  await duck.connect(async (connection) => {
    // A function for each stream, and beneath the API's wrappers: reading an argument takes longer than the rest.
    for (const index of keys.keys()) {
      const counter = new DuckDBScalarFunction();
      counter.setName(`millrace_tally_${index}`);
      counter.setReturnType(BOOLEAN);
      counter.setVolatile();
      // The result is left unwritten: only its not being NULL is looked at.
      bindings.scalar_function_set_function(counter.scalar_function, (_, input) => {
        counts[index] = (counts[index] ?? 0) + bindings.data_chunk_get_size(input);
      });
      connection.registerScalarFunction(counter);
    }
  });
  return (stream, select) => {
    const index = keys.indexOf(streamKey(stream));
    counts[index] = 0;
    return { select: fenced(select, `millrace_tally_${index}() IS NOT NULL`), rows: () => counts[index] ?? 0 };
  };
}
