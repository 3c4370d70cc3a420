import { z } from 'zod';
import { field } from '@/lib/field';
import { readChecks, readFields } from './database-fields';
import { declareNode, type SettingsOf } from './declaration';

export const ydbRead = declareNode({
  type: 'ydb.read',
  label: 'Read YDB',
  description: 'Reads a table, shard by shard, or a YQL query.',
  role: 'source',
  group: 'Sources',
  icon: 'database-export',
  connector: 'ydb',
  inputs: [],
  outputs: ['output'],
  settings: z
    .strictObject({
      ...readFields,
      stringAs: field(z.enum(['bytes', 'text']).default('bytes'), {
        title: 'String columns as',
        description: "YDB's String holds any bytes. As text, a value that is not UTF-8 stops the run.",
        section: 'Types',
      }),
    })
    .check(...readChecks),
  summary: ({ table, query }) => table ?? query ?? '',
});

export type YdbReadSettings = SettingsOf<typeof ydbRead>;
