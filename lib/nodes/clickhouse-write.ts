import { z } from 'zod';
import { writeFields } from './database-fields';
import { declareNode, ONE_INPUT } from './declaration';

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
  settings: z.strictObject(writeFields),
  summary: ({ table, mode }) => `${mode} ${table}`,
});
