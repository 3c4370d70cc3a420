import { z } from 'zod';
import { field } from '@/lib/field';
import { columnTypes, newColumns } from './column-fields';
import { writeFields } from './database-fields';
import { declareNode, ONE_INPUT, type SettingsOf } from './declaration';
import { queryTimeout } from './postgres-fields';
import { checkOutcome, lockTimeout } from './transactional-fields';

const INTO_EXISTING = { mode: ['append', 'overwrite', 'upsert'] };

export const postgresWrite = declareNode({
  type: 'postgres.write',
  label: 'Write PostgreSQL',
  description: 'Loads a table, and creates it if it is missing.',
  role: 'sink',
  group: 'Targets',
  icon: 'database-import',
  keywords: ['postgres', 'pg'],
  connector: 'postgres',
  inputs: ONE_INPUT,
  outputs: ['rejects'],
  settings: z.strictObject({
    ...writeFields,
    overwriteBy: field(z.enum(['delete', 'truncate', 'recreate']).default('delete'), {
      title: 'Remove the old rows by',
      labels: {
        delete: 'DELETE, which no reader notices',
        truncate: 'TRUNCATE, which is faster and makes readers wait',
        recreate: 'Dropping the table, with its indexes and grants',
      },
      shownWhen: { mode: ['overwrite'] },
    }),
    includeChildTables: field(z.boolean().default(false), {
      title: 'Include tables that inherit from it',
      description: 'Lets the load delete and update their rows too. Partitions are always included.',
      shownWhen: { mode: ['overwrite', 'upsert'] },
      section: 'Advanced',
    }),

    columnTypes: columnTypes({ title: 'PostgreSQL type', placeholder: 'varchar(40)' }),
    newColumns: newColumns(),
    keepIdentity: field(z.boolean().default(true), {
      title: 'Keep incoming identity values',
      description: 'The sequence of an identity or serial column is then moved past them. If off, it numbers the rows.',
      shownWhen: INTO_EXISTING,
      section: 'Columns',
    }),

    staging: field(z.boolean().default(true), {
      title: 'Stage the rows first',
      description: 'Without staging, an append goes straight into a table that exists, and a retry may repeat rows.',
      shownWhen: { mode: ['append'] },
      section: 'Loading',
    }),
    stagingSchema: field(z.string().min(1).optional(), {
      title: 'Staging schema',
      description: "For a user who may not create tables in the table's own schema.",
      shownWhen: INTO_EXISTING,
      section: 'Loading',
    }),
    batchSize: field(z.int().min(1).default(250_000), { title: 'Most rows in one COPY', section: 'Loading' }),
    concurrency: field(z.int().min(1).max(32).default(3), {
      title: 'COPYs at once',
      description: 'With 1, rows arrive in their order.',
      section: 'Loading',
    }),
    checkOutcome,
    lockTimeout,
    queryTimeout,
  }),
  summary: ({ table, mode }) => `${mode} ${table}`,
});

export type PostgresWriteSettings = SettingsOf<typeof postgresWrite>;
