import { z } from 'zod';
import { field } from '@/lib/field';
import { declareNode, ONE_INPUT } from './declaration';
import { column } from './transform-fields';

export const unnest = declareNode({
  type: 'unnest',
  label: 'Unnest',
  description: "Gives each item of a list or map a row, or each of a struct's fields a column.",
  role: 'transform',
  group: 'Columns',
  icon: 'hierarchy-2',
  keywords: ['explode', 'flatten', 'array', 'json'],
  inputs: ONE_INPUT,
  outputs: ['output'],
  settings: z.strictObject({
    column: column('Column'),
    keepEmpty: field(z.boolean().default(true), { title: 'Keep rows whose value is empty or NULL' }),
  }),
  summary: ({ column }) => column,
});
