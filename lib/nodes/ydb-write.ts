import { z } from 'zod';
import { field } from '@/lib/field';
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
    overwriteInPlace: field(z.boolean().default(false), {
      title: 'Empty the table, then load it',
      description:
        'Not atomic: readers see the table empty or half full until the load ends. It is the only way to overwrite a column table.',
      shownWhen: { mode: ['overwrite'] },
    }),
    newColumns: field(z.enum(['fail', 'ignore', 'add']).default('fail'), {
      title: 'Columns that the table lacks',
      labels: { fail: 'Stop the run', ignore: 'Leave them out', add: 'Add them to the table' },
    }),
    autoCreate: field(z.boolean().default(true), { title: 'Create the table if it is missing', section: 'New table' }),
    tableType: field(z.enum(['row', 'column']).default('row'), {
      title: 'Table type',
      labels: { row: 'Row table', column: 'Column table' },
      section: 'New table',
    }),
    autoKeyName: field(z.string().min(1).default('_spark_key'), {
      title: 'Name of the generated key',
      description: 'With no key columns, each row gets a random UUID in this column.',
      section: 'New table',
    }),
    partitions: field(z.int().min(1).max(35_000).optional(), {
      title: 'Partitions',
      description: "A column table's fixed number of them; the number that a row table does not merge below.",
      section: 'New table',
    }),
    wideDates: field(z.boolean().default(true), {
      title: 'Use the wide date types',
      description: 'Date32 and Timestamp64 hold dates before 1970 and after 2105. They need YDB 25.1.',
      section: 'New table',
    }),
    columnTypes: field(z.record(z.string(), z.string().min(1)).default({}), {
      title: 'Column types',
      description: 'YDB types by column name, such as Decimal(22,9) or JsonDocument.',
      section: 'New table',
    }),
    method: field(z.enum(['auto', 'yql']).default('auto'), {
      title: 'Send rows by',
      labels: { auto: 'BulkUpsert, where the table allows it', yql: 'YQL UPSERT' },
      section: 'Loading',
    }),
    batchRows: field(z.int().min(1).default(10_000), { title: 'Rows in a batch', section: 'Loading' }),
    batchBytes: field(z.int().min(1024).max(48_000_000).default(4_000_000), {
      title: 'Bytes in a batch',
      description: 'A column table takes at most 8,000,000.',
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
