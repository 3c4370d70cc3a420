import type { PipelineDocument } from '@/lib/pipeline/document';

export type Nodes = PipelineDocument['nodes'];

/** Nodes that write each input to a file in `output/`, in an order that no engine can vary. */
export function results(...inputs: string[]): Nodes {
  return Object.fromEntries(
    inputs.flatMap((input) => [
      [`${input} in order`, { type: 'sql', inputs: { rows: input }, query: 'FROM rows ORDER BY ALL' }],
      [`${input} saved`, { type: 'file.write', input: `${input} in order`, path: `output/${input}.csv` }],
    ]),
  );
}
