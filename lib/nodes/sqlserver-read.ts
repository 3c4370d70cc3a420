import { z } from 'zod';
import { field } from '@/lib/field';
import { readChecks, readFields } from './database-fields';
import { declareNode, type SettingsOf } from './declaration';
import { ISOLATION_META, isolationLevels, queryTimeout } from './sqlserver-fields';

const statements = z.string().trim().min(1).optional();

export const sqlserverRead = declareNode({
  type: 'sqlserver.read',
  label: 'Read SQL Server',
  description: 'Reads a table or a query, in partitions.',
  role: 'source',
  group: 'Sources',
  icon: 'database-export',
  keywords: ['mssql', 'azure sql', 'microsoft'],
  connector: 'sqlserver',
  inputs: [],
  outputs: ['output'],
  settings: z
    .strictObject({
      ...readFields,
      rowsPerPartition: field(z.int().min(1).default(1_000_000), {
        title: 'Rows in a partition',
        description: 'With no partition column and no number of partitions, a table is split into about this many.',
        section: 'Partitions',
      }),
      wideTimeColumns: field(z.array(z.string().min(1)).default([]), {
        title: 'Times to read as text',
        description: 'Columns of datetime2(7) with a year before 1678 or after 2261.',
        section: 'Types',
      }),
      prepareQuery: field(statements, {
        title: 'Before the query',
        description: 'Put in front of each SELECT: a WITH clause, or statements that fill temporary tables.',
        widget: 'native-sql',
        section: 'Advanced',
      }),
      sessionInitStatement: field(statements, {
        title: 'On connecting',
        description: 'Run on each connection before it reads, in the editor too.',
        widget: 'native-sql',
        section: 'Advanced',
      }),
      isolationLevel: field(isolationLevels.default('READ_COMMITTED'), ISOLATION_META),
      queryTimeout,
    })
    .check(...readChecks),
  summary: ({ table, query }) => table ?? query ?? '',
});

export type SqlServerReadSettings = SettingsOf<typeof sqlserverRead>;
