import { z } from 'zod';
import { field } from '@/lib/field';
import { DISTRIBUTED_LABELS, namedSettings } from './clickhouse-fields';
import { columnTypes, newColumns } from './column-fields';
import { MODE_LABELS, SAVE_MODES, writeFields } from './database-fields';
import { declareNode, ONE_INPUT, type SettingsOf } from './declaration';

const clause = z.string().trim().min(1).optional();
/** The modes in which a load may be direct. */
const ADDING = { mode: ['append', 'upsert'] };

export const clickhouseWrite = declareNode({
  type: 'clickhouse.write',
  label: 'Write ClickHouse',
  description: 'Loads a table, and creates it if it is missing.',
  role: 'sink',
  group: 'Targets',
  icon: 'database-import',
  connector: 'clickhouse',
  inputs: ONE_INPUT,
  outputs: ['rejects'],
  settings: z
    .strictObject({
      ...writeFields,
      mode: field(z.enum([...SAVE_MODES, 'replacePartitions', 'replaceWhere']).default('append'), {
        title: 'Mode',
        labels: {
          ...MODE_LABELS,
          replacePartitions: 'Replace the partitions in the data',
          replaceWhere: 'Delete matching rows, then add',
        },
      }),
      where: field(clause, {
        title: 'Delete rows where',
        description:
          "A condition in ClickHouse's SQL, which the new rows must meet too. `$name` is a parameter's value.",
        widget: 'native-sql',
        shownWhen: { mode: ['replaceWhere'] },
      }),
      optimize: field(z.boolean().default(true), {
        title: 'Merge at once',
        description:
          'Merges the changed partitions of a ReplacingMergeTree, so that a SELECT needs no FINAL. It rewrites them.',
        shownWhen: { mode: ['upsert'] },
      }),

      engine: field(clause, {
        title: 'Engine',
        placeholder: 'MergeTree, or ReplacingMergeTree for upserts',
        section: 'New table',
      }),
      orderBy: field(clause, { title: 'ORDER BY', placeholder: 'The key columns', section: 'New table' }),
      partitionBy: field(clause, { title: 'PARTITION BY', placeholder: 'toYYYYMM(day)', section: 'New table' }),
      primaryKey: field(clause, { title: 'PRIMARY KEY', section: 'New table' }),
      sampleBy: field(clause, { title: 'SAMPLE BY', section: 'New table' }),
      tableSettings: field(namedSettings, { title: 'Table settings', section: 'New table' }),

      columnTypes: columnTypes({ title: 'ClickHouse type', placeholder: 'LowCardinality(String)' }),
      newColumns: newColumns(['append', 'overwrite', 'upsert', 'replacePartitions', 'replaceWhere']),
      nullCollections: field(z.enum(['fail', 'empty']).default('fail'), {
        title: 'NULL lists and maps',
        description: 'An Array or Map in ClickHouse cannot be NULL.',
        labels: { fail: 'Fail', empty: 'Write them as empty' },
        section: 'Columns',
      }),

      staging: field(z.boolean().default(true), {
        title: 'Stage the rows first',
        description: 'Without staging, rows go straight into a table that exists, and a retry may repeat them.',
        shownWhen: ADDING,
        section: 'Loading',
      }),
      distributed: field(z.enum(['shards', 'through']).default('shards'), {
        title: 'Write a Distributed table',
        description: 'Shard by shard, Millrace signs in to each shard. Through the table, it cannot stage.',
        shownWhen: { mode: ['append'] },
        labels: DISTRIBUTED_LABELS,
        section: 'Loading',
      }),
      batchSize: field(z.int().min(1).default(1_000_000), {
        title: 'Most rows in one INSERT',
        section: 'Loading',
      }),
      concurrency: field(z.int().min(1).max(32).default(3), { title: 'INSERTs at once', section: 'Loading' }),
      clusterByPartition: field(z.boolean().default(true), {
        title: 'Group rows by shard and partition',
        description: 'Each INSERT then makes few, large parts. It costs a sort.',
        section: 'Loading',
      }),
      sortByKey: field(z.enum(['auto', 'always', 'never']).default('auto'), {
        title: "Sort rows by the table's key",
        labels: { auto: 'When they are grouped anyway', always: 'Always', never: 'Leave it to the server' },
        section: 'Loading',
      }),
      insertDistributedSync: field(z.boolean().default(true), {
        title: 'Wait for the shards',
        description: 'Through a Distributed table, an INSERT ends only once the shards have its rows.',
        shownWhen: { mode: ['append'] },
        section: 'Loading',
      }),
      insertQuorum: field(z.int().min(0).optional(), {
        title: 'Replicas that must confirm',
        description: 'For INSERTs into a replicated table.',
        shownWhen: ADDING,
        section: 'Loading',
      }),
      insertDeduplicate: field(z.boolean().default(true), {
        title: 'Let the table drop a repeated INSERT',
        description: 'For rows that are not staged, in a table that has a deduplication window.',
        shownWhen: ADDING,
        section: 'Loading',
      }),
      settings: field(namedSettings, {
        title: 'ClickHouse settings',
        description: 'Sent with each INSERT.',
        section: 'Loading',
      }),
    })
    .refine(({ mode, where }) => mode !== 'replaceWhere' || where !== undefined, {
      path: ['where'],
      message: 'Give "where": the condition on the rows to delete.',
    }),
  summary: ({ table, mode }) => `${mode} ${table}`,
});

export type ClickHouseWriteSettings = SettingsOf<typeof clickhouseWrite>;
