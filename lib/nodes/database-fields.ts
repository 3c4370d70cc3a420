// Settings that mean the same for every database.
import { z } from 'zod';
import { field } from '@/lib/field';
import type { Settings } from './declaration';
import { cursorFields, lookBackHasCursor } from './incremental-fields';

export const connection = field(z.string().min(1), { title: 'Connection', widget: 'connection' });

const retries = z.object({
  maxRetries: field(z.int().min(0).default(5), {
    title: 'Retries',
    description: 'How often a step is tried again after a fault that may pass, such as a dropped connection.',
    section: 'Retries',
  }),
  initialBackoff: field(z.number().min(0).default(0.25), {
    title: 'First pause (seconds)',
    description: 'The wait before the first retry. It doubles each time.',
    section: 'Retries',
  }),
  maxCumulativeBackoff: field(z.number().min(0).default(600), {
    title: 'Total pause (seconds)',
    description: 'A step gives up rather than wait longer than this in all.',
    section: 'Retries',
  }),
});

export type RetryPolicy = z.output<typeof retries>;

/** The policy in any node's settings; the default for a node that has none. */
export function retryPolicyOf(settings: unknown): RetryPolicy {
  return retries.parse(settings);
}

const bound = z.union([z.number(), z.string()]).optional();

export const readFields = {
  connection,
  table: field(z.string().min(1).optional(), { title: 'Table', widget: 'table', template: true }),
  query: field(z.string().min(1).optional(), {
    title: 'Query',
    description: "Instead of a table: a SELECT in the database's own SQL. `$name` is a parameter's value.",
    widget: 'native-sql',
  }),
  partitionColumn: field(z.string().min(1).optional(), {
    title: 'Partition column',
    description: 'A number, date or timestamp column to split the read by. Left empty, Millrace chooses the split.',
    section: 'Partitions',
  }),
  lowerBound: field(bound, {
    title: 'Lower bound',
    description: 'Bounds only space the partitions and never filter rows. Left empty, they are looked up.',
    section: 'Partitions',
    template: true,
  }),
  upperBound: field(bound, { title: 'Upper bound', section: 'Partitions', template: true }),
  numPartitions: field(z.int().min(1).max(10_000).optional(), { title: 'Number of partitions', section: 'Partitions' }),
  concurrency: field(z.int().min(1).max(64).default(4), { title: 'Partitions read at once', section: 'Partitions' }),
  pushdown: field(z.boolean().default(true), {
    title: 'Let the database filter and aggregate',
    description:
      'Sends it the columns, filters, limits and aggregates that mean the same there. Results do not change.',
    section: 'Partitions',
  }),
  ...cursorFields,
  ...retries.shape,
};

/** For `.check()` on settings that have the `readFields`. */
export const readChecks = [
  z.refine<Settings>(({ table, query }) => (table === undefined) !== (query === undefined), {
    path: ['table'],
    message: 'Give either a table or a query.',
  }),
  ...['lowerBound', 'upperBound'].map((name) =>
    z.refine<Settings>((settings) => settings[name] === undefined || settings.partitionColumn !== undefined, {
      path: [name],
      message: 'Name the partition column that the bounds are for.',
    }),
  ),
  lookBackHasCursor,
];

export const MODE_LABELS = {
  append: 'Add the rows',
  overwrite: 'Replace all rows',
  upsert: 'Add or replace by key',
  error: 'Fail if the table exists',
  ignore: 'Do nothing if the table exists',
};

export const SAVE_MODES = ['append', 'overwrite', 'upsert', 'error', 'ignore'] as const;
export type SaveMode = (typeof SAVE_MODES)[number];

export const writeFields = {
  connection,
  table: field(z.string().min(1), {
    title: 'Table',
    description: 'Created if it is missing.',
    widget: 'table',
    template: true,
  }),
  mode: field(z.enum(SAVE_MODES).default('append'), { title: 'Mode', labels: MODE_LABELS }),
  keys: field(z.array(z.string().min(1)).default([]), {
    title: 'Key columns',
    description: 'What identifies a row, for upserts and for a table that has to be created.',
    widget: 'column',
  }),
  ...retries.shape,
};
