import { z } from 'zod';
import { field } from '@/lib/field';
import { columnTypes, newColumns } from './column-fields';
import { writeFields } from './database-fields';
import { declareNode, ONE_INPUT, type SettingsOf } from './declaration';
import { ISOLATION_META, isolationLevels, queryTimeout } from './sqlserver-fields';
import { checkOutcome, lockTimeout } from './transactional-fields';

/** Otherwise rows go only into a table that the load has just made, which has no defaults, checks or triggers. */
const INTO_EXISTING = { mode: ['append', 'overwrite', 'upsert'] };

export const sqlserverWrite = declareNode({
  type: 'sqlserver.write',
  label: 'Write SQL Server',
  description: 'Loads a table by bulk copy, and creates it if it is missing.',
  role: 'sink',
  group: 'Targets',
  icon: 'database-import',
  keywords: ['mssql', 'azure sql', 'microsoft'],
  connector: 'sqlserver',
  inputs: ONE_INPUT,
  outputs: ['rejects'],
  settings: z
    .strictObject({
      ...writeFields,
      overwriteBy: field(z.enum(['truncate', 'delete', 'recreate']).default('truncate'), {
        title: 'Remove the old rows by',
        labels: {
          truncate: 'TRUNCATE where it is allowed, or else DELETE',
          delete: 'DELETE, which fires triggers and keeps the identity counting',
          recreate: 'Dropping the table, with its indexes and grants',
        },
        shownWhen: { mode: ['overwrite'] },
      }),

      columnstore: field(z.boolean().default(false), { title: 'Store it as a columnstore', section: 'New table' }),
      createTableOptions: field(z.string().trim().min(1).optional(), {
        title: 'Table options',
        description: 'Follows the columns in CREATE TABLE.',
        placeholder: 'WITH (DATA_COMPRESSION = PAGE)',
        section: 'New table',
      }),

      columnTypes: columnTypes({ title: 'SQL Server type', placeholder: 'nvarchar(100) NOT NULL' }),
      newColumns: newColumns(),
      keepIdentity: field(z.boolean().default(true), {
        title: 'Keep incoming identity values',
        description: 'Otherwise the server numbers the rows, as it does when no such column comes in.',
        section: 'Columns',
        shownWhen: INTO_EXISTING,
      }),
      keepNulls: field(z.boolean().default(true), {
        title: 'Keep NULLs',
        description: "Otherwise a NULL takes the column's default, where it has one.",
        section: 'Columns',
        shownWhen: INTO_EXISTING,
      }),

      reliabilityLevel: field(z.enum(['NO_DUPLICATES', 'BEST_EFFORT']).default('NO_DUPLICATES'), {
        title: 'Reliability',
        description: 'Best effort appends straight into the table, and a retry may repeat rows.',
        labels: { NO_DUPLICATES: 'No duplicates', BEST_EFFORT: 'Best effort' },
        section: 'Loading',
      }),
      stagingSchema: field(z.string().min(1).optional(), {
        title: 'Staging schema',
        description: "For a user who may not create tables in the table's own schema.",
        section: 'Loading',
      }),
      tableLock: field(z.boolean().default(false), {
        title: 'Lock the whole table',
        description: 'Allows minimal logging and a parallel insert. Other writers wait.',
        section: 'Loading',
      }),
      batchSize: field(z.int().min(1).default(1_048_576), {
        title: 'Most rows in one bulk copy',
        description: 'A columnstore compresses a batch at once if it has 102,400 rows or more.',
        section: 'Loading',
      }),
      concurrency: field(z.int().min(1).max(32).default(4), { title: 'Bulk copies at once', section: 'Loading' }),
      checkConstraints: field(z.boolean().default(true), {
        title: 'Check constraints',
        description: 'Otherwise checks and foreign keys are skipped, and the server stops trusting them.',
        section: 'Loading',
        shownWhen: INTO_EXISTING,
      }),
      fireTriggers: field(z.boolean().default(true), {
        title: 'Fire triggers',
        section: 'Loading',
        shownWhen: INTO_EXISTING,
      }),
      // A snapshot would miss the rows of a load that published just before, and allows no ALTER TABLE.
      isolationLevel: field(isolationLevels.exclude(['SNAPSHOT']).default('READ_COMMITTED'), ISOLATION_META),
      checkOutcome,
      lockTimeout,
      queryTimeout,
      dataPoolDataSource: field(z.string().optional(), {
        title: 'Data pool',
        description: 'Not supported: Big Data Clusters were retired in February 2025.',
        section: 'Advanced',
        shownWhen: { mode: [] },
      }),
    })
    .refine(({ dataPoolDataSource = 'none' }) => dataPoolDataSource === 'none', {
      path: ['dataPoolDataSource'],
      message:
        'Data pools are not supported, as Microsoft retired Big Data Clusters in February 2025. ' +
        'Remove "dataPoolDataSource", and write to an ordinary table with "columnstore" on.',
    }),
  summary: ({ table, mode }) => `${mode} ${table}`,
});

export type SqlServerWriteSettings = SettingsOf<typeof sqlserverWrite>;
