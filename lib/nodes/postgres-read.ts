import { z } from 'zod';
import { field } from '@/lib/field';
import { readChecks, readFields } from './database-fields';
import { declareNode, type SettingsOf } from './declaration';
import { queryTimeout } from './postgres-fields';

export const postgresRead = declareNode({
  type: 'postgres.read',
  label: 'Read PostgreSQL',
  description: 'Reads a table or a query, in partitions that share one snapshot.',
  role: 'source',
  group: 'Sources',
  icon: 'database-export',
  keywords: ['postgres', 'pg'],
  connector: 'postgres',
  inputs: [],
  outputs: ['output'],
  settings: z
    .strictObject({
      ...readFields,
      rowsPerPartition: field(z.int().min(1).default(250_000), {
        title: 'Rows in a partition',
        description: 'With no partition column and no number of partitions, a table is split into about this many.',
        section: 'Partitions',
      }),
      changedSource: field(z.enum(['restart', 'continue']).default('restart'), {
        title: 'If rows changed before a resume',
        description: 'A snapshot ends with its run. Going on is right if no row changes its partition column.',
        labels: { restart: 'Read everything again', continue: 'Read the remaining partitions as they are now' },
        section: 'Partitions',
      }),
      numericScale: field(z.int().min(0).max(38).optional(), {
        title: 'Decimal places of plain numeric',
        description: 'For a numeric that declares none. Left empty, it gets as many as its values have.',
        section: 'Types',
      }),
      textColumns: field(z.array(z.string().min(1)).default([]), {
        title: 'Columns to read as text',
        description: 'Just as PostgreSQL prints them, whatever they hold.',
        section: 'Types',
      }),
      queryTimeout,
    })
    .check(...readChecks)
    .refine(({ changedSource, partitionColumn }) => changedSource === 'restart' || partitionColumn !== undefined, {
      path: ['changedSource'],
      message: 'Going on needs a partition column. Without one, an updated row moves to another partition.',
    }),
  summary: ({ table, query }) => table ?? query ?? '',
});

export type PostgresReadSettings = SettingsOf<typeof postgresRead>;
