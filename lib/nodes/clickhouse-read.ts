import { z } from 'zod';
import { readFields, tableOrQuery } from './database-fields';
import { declareNode } from './declaration';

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
  settings: z.strictObject(readFields).check(tableOrQuery),
  summary: ({ table, query }) => table ?? query ?? '',
});
