import { z } from 'zod';
import { field } from '@/lib/field';
import { declareNode } from './declaration';
import { text } from './transform-fields';

export const sql = declareNode({
  type: 'sql',
  label: 'SQL',
  description: 'One DuckDB SELECT over any number of inputs.',
  role: 'transform',
  group: 'Code',
  icon: 'code',
  keywords: ['query', 'select'],
  inputs: [{ name: 'inputs', label: 'Inputs', holds: 'named' }],
  outputs: ['output'],
  settings: z.strictObject({
    query: field(text, { title: 'Query', description: 'Each input is a table, under its alias.', widget: 'query' }),
  }),
  summary: ({ query }) => query.replace(/\s+/g, ' '),
});
