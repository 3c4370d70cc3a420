import { z } from 'zod';
import { field } from '@/lib/field';
import { declareNode } from './declaration';

export const union = declareNode({
  type: 'union',
  label: 'Union',
  description: 'Stacks the rows of its inputs, matching columns by name.',
  role: 'transform',
  group: 'Combine',
  icon: 'stack-2',
  keywords: ['append', 'concatenate', 'stack'],
  inputs: [{ name: 'inputs', label: 'Inputs', holds: 'list' }],
  outputs: ['output'],
  settings: z.strictObject({
    missing: field(z.enum(['null', 'fail']).default('null'), {
      title: 'A column that some inputs lack',
      labels: { null: 'Is NULL in their rows', fail: 'Is an error' },
    }),
  }),
  summary: () => 'by column name',
});
