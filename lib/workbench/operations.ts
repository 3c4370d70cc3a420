// What the editor and Explore can ask of the workbench process. Inputs are parsed at the edge with these schemas.
import { z } from 'zod';
import type { Problem } from '@/lib/errors';
import { documentSchema, type PipelineDocument } from '@/lib/pipeline/document';
import type { StagingEntry } from '@/lib/runs/staging';
import type { Column } from '@/lib/types/column';
import type { Analysis } from './analysis';
import type { CatalogEntry, StatementResult, TextRow } from './catalog';

const pipeline = z.object({ document: documentSchema, parameters: z.record(z.string(), z.string()).default({}) });
/** On a sink, `output` means the rows that arrive at it. */
const output = pipeline.extend({
  node: z.string(),
  port: z.enum(['output', 'rejects']).default('output'),
  /** Reads all of every source, however long that takes, rather than a sample. */
  allRows: z.boolean().default(false),
});

export const OPERATION_INPUTS = {
  analyse: pipeline,
  checkFiles: pipeline,
  checkOnSpark: pipeline,
  sparkJob: pipeline,
  preview: output,
  profile: output.extend({ column: z.string() }),
  chart: output.extend({
    x: z.string(),
    y: z.string().optional(),
    function: z.enum(['count', 'sum', 'avg', 'min', 'max']),
  }),
  distinctValues: output.extend({ column: z.string() }),
  adviseJoin: pipeline.extend({ node: z.string() }),
  functions: z.object({}),
  testConnection: z.object({ kind: z.string(), config: z.record(z.string(), z.unknown()) }),
  listCatalog: z.object({ connection: z.string(), path: z.array(z.string()) }),
  describeTable: z.object({ connection: z.string(), table: z.string() }),
  listStaging: z.object({ connection: z.string() }),
  dropStaging: z.object({ connection: z.string(), tables: z.array(z.string()).min(1) }),
  queryToPipeline: z.object({ sql: z.string() }),
  executeNative: z.object({ connection: z.string(), sql: z.string(), confirmed: z.boolean().default(false) }),
};

/** Set when a result was made from the first rows of a source rather than from all: the words that say so. */
type Sampled = { sample?: string };

/** A longer value in a preview is cut to this many characters, and given an ellipsis. */
export const PREVIEW_CHARACTERS = 5000;

export type Preview = Sampled & { columns: Column[]; rows: TextRow[]; more: boolean; warnings: string[] };

export type Profile = Sampled & {
  rows: number;
  nulls: number;
  distinct: number;
  min: string | null;
  max: string | null;
  /** Equal ranges for numbers and times that have many values; otherwise the commonest values. */
  shape: 'histogram' | 'top';
  bars: { label: string; rows: number }[];
};

export type Chart = Sampled & {
  /** Set when there were too many times to draw, so that each point stands for a `day`, a `month` or the like. */
  per?: string;
  points: { x: string | null; y: number | null; exactY: string | null }[];
  more: boolean;
};

export type JoinAdvice = Sampled & {
  /** Likely key pairs, best first, with the share of left rows that find a match. */
  suggestions: { left: string; right: string; matched: number }[];
  /** Set when the chosen keys make rows multiply. */
  warning?: string;
};

export interface OperationResults {
  analyse: Analysis;
  checkFiles: Problem[];
  checkOnSpark: Problem[];
  /** With an error among the problems there is no text. */
  sparkJob: { text?: string; problems: Problem[] };
  preview: Preview;
  profile: Profile;
  chart: Chart;
  distinctValues: Sampled & { values: (string | null)[]; more: boolean };
  adviseJoin: JoinAdvice;
  functions: { name: string; signature: string; description: string; aggregate: boolean }[];
  /** The server's name and version. */
  testConnection: string;
  listCatalog: CatalogEntry[];
  describeTable: Column[];
  listStaging: StagingEntry[];
  dropStaging: null;
  /** A source for each `connection.database.table` and `'file'` in the query, feeding the SQL node `node`. Preview that to run it. */
  queryToPipeline: { document: PipelineDocument; node: string };
  executeNative: StatementResult | { needsConfirmation: true };
}

export type Operation = keyof typeof OPERATION_INPUTS;
export type OperationInput<Name extends Operation> = z.input<(typeof OPERATION_INPUTS)[Name]>;
export type ParsedInput<Name extends Operation> = z.output<(typeof OPERATION_INPUTS)[Name]>;
