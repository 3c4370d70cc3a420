import { z } from 'zod';
import { field } from '@/lib/field';
import { DISTRIBUTED_LABELS, namedSettings } from './clickhouse-fields';
import { readChecks, readFields } from './database-fields';
import { declareNode, type SettingsOf } from './declaration';

const columnNames = z.array(z.string().min(1)).default([]);

export const clickhouseRead = declareNode({
  type: 'clickhouse.read',
  label: 'Read ClickHouse',
  description: 'Reads a table or a query, in partitions.',
  role: 'source',
  group: 'Sources',
  icon: 'database-export',
  connector: 'clickhouse',
  inputs: [],
  outputs: ['output'],
  settings: z
    .strictObject({
      ...readFields,
      final: field(z.boolean().default(false), {
        title: 'Merge rows first (FINAL)',
        description: 'Gives the rows of a Replacing, Summing or Collapsing table as they will be once it has merged.',
      }),
      rowsPerPartition: field(z.int().min(1).default(1_000_000), {
        title: 'Rows in a partition',
        description: "A table's partition that holds more is split by the first part of its sorting key.",
        section: 'Partitions',
      }),
      changedSource: field(z.enum(['restart', 'continue']).default('restart'), {
        title: 'If the table changes during the read',
        description:
          'By a swap, a TRUNCATE, a mutation or a replaced partition. New rows alone never count as a change.',
        labels: { restart: 'Read everything again', continue: 'Go on, and take a mixture of both versions' },
        section: 'Partitions',
      }),
      distributed: field(z.enum(['through', 'shards']).default('through'), {
        title: 'Read a Distributed table',
        description: 'Shard by shard, Millrace signs in to each shard and reads its local table.',
        labels: DISTRIBUTED_LABELS,
        section: 'Partitions',
      }),
      fixedStringAs: field(z.enum(['bytes', 'text']).default('bytes'), {
        title: 'FixedString as',
        description: 'As text, it loses the zero bytes that pad it.',
        section: 'Types',
      }),
      aggregateFunctionAs: field(z.enum(['state', 'value']).default('state'), {
        title: 'AggregateFunction as',
        labels: { state: 'Its state, in bytes', value: 'Its finished value' },
        section: 'Types',
      }),
      bytesColumns: field(columnNames, {
        title: 'Strings to read as bytes',
        description: 'Columns that may hold what is not UTF-8.',
        section: 'Types',
      }),
      pairColumns: field(columnNames, {
        title: 'Maps to read as lists of pairs',
        description: 'Columns whose maps may repeat a key.',
        section: 'Types',
      }),
      wideTimeColumns: field(columnNames, {
        title: 'Times to read as text or numbers',
        description: 'Columns with a DateTime64(7) or finer from April 2262 on, or an interval of millions of years.',
        section: 'Types',
      }),
      settings: field(namedSettings, {
        title: 'ClickHouse settings',
        description: 'Sent with each SELECT.',
        section: 'Advanced',
      }),
    })
    .check(...readChecks)
    .refine(({ final, query }) => !final || query === undefined, {
      path: ['final'],
      message: '"final" is for a table. In a query, write FINAL after the name of the table.',
    }),
  summary: ({ table, query }) => table ?? query ?? '',
});

export type ClickHouseReadSettings = SettingsOf<typeof clickhouseRead>;
