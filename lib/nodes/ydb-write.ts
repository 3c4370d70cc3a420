import { z } from 'zod';
import { field } from '@/lib/field';
import { columnTypes, newColumns } from './column-fields';
import { writeFields } from './database-fields';
import { declareNode, ONE_INPUT, type SettingsOf } from './declaration';

export const ydbWrite = declareNode({
  type: 'ydb.write',
  label: 'Write YDB',
  description: 'Loads a row or column table. A row whose key is already there replaces the old one.',
  role: 'sink',
  group: 'Targets',
  icon: 'database-import',
  connector: 'ydb',
  inputs: ONE_INPUT,
  outputs: ['rejects'],
  settings: z.strictObject({
    ...writeFields,
    overwriteBy: field(z.enum(['rename', 'delete']).default('rename'), {
      title: 'Remove the old rows by',
      description: 'Only a row table can be renamed over. DELETE is not atomic.',
      labels: {
        rename: 'Renaming a full table over them, in one step',
        delete: 'DELETE, which leaves the table empty or half full until the load ends',
      },
      shownWhen: { mode: ['overwrite'] },
    }),

    autoCreate: field(z.boolean().default(true), { title: 'Create the table if it is missing', section: 'New table' }),
    tableType: field(z.enum(['row', 'column']).default('row'), {
      title: 'Table type',
      labels: { row: 'Row table', column: 'Column table' },
      section: 'New table',
      shownWhen: { autoCreate: [true] },
    }),
    minPartitions: field(z.int().min(1).max(35_000).optional(), {
      title: 'Least number of partitions',
      description: 'A column table has just so many for good. A row table that has split does not merge below it.',
      section: 'New table',
      shownWhen: { autoCreate: [true] },
    }),
    autoKeyName: field(z.string().min(1).default('_spark_key'), {
      title: 'Name of the generated key',
      description: 'With no key columns, each row gets a random UUID in this column.',
      section: 'New table',
      shownWhen: { mode: ['append', 'overwrite', 'error', 'ignore'] },
    }),

    columnTypes: columnTypes({ title: 'YDB type', placeholder: 'Decimal(22,9)' }),
    wideDates: field(z.boolean().default(true), {
      title: 'Give new columns the wide date types',
      description: 'Date32 and Timestamp64 hold dates before 1970 and after 2105. They need YDB 25.1.',
      section: 'Columns',
    }),
    newColumns: newColumns(),

    method: field(z.enum(['auto', 'yql']).default('auto'), {
      title: 'Send rows by',
      labels: { auto: 'BulkUpsert, where the table allows it', yql: 'YQL UPSERT' },
      section: 'Loading',
    }),
    batchSize: field(z.int().min(1).default(10_000), { title: 'Most rows in one batch', section: 'Loading' }),
    batchBytes: field(z.int().min(1024).max(48_000_000).default(4_000_000), {
      title: 'Most bytes in one batch',
      description: 'A column table takes at most 7,990,000.',
      section: 'Loading',
    }),
    concurrency: field(z.int().min(1).max(64).default(4), {
      title: 'Batches sent at once',
      description: 'Fewer are sent while the database says that it is overloaded.',
      section: 'Loading',
    }),
  }),
  summary: ({ table, mode }) => `${mode} ${table}`,
});

export type YdbWriteSettings = SettingsOf<typeof ydbWrite>;
