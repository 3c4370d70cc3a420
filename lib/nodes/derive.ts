import { z } from 'zod';
import { field } from '@/lib/field';
import { declareNode, ONE_INPUT } from './declaration';
import { text } from './transform-fields';

export const derive = declareNode({
  type: 'derive',
  label: 'Derive',
  description: 'Adds or replaces columns with formulas.',
  role: 'transform',
  group: 'Columns',
  icon: 'math-function',
  keywords: ['formula', 'calculate', 'add column'],
  inputs: ONE_INPUT,
  outputs: ['output'],
  settings: z.strictObject({
    columns: field(
      z
        .array(
          z.strictObject({
            name: field(text, { title: 'Name' }),
            expression: field(text, { title: 'Formula', widget: 'expression', placeholder: 'price * quantity' }),
          }),
        )
        .min(1),
      { title: 'Columns', description: 'An existing name is replaced in place. A formula sees the ones above it.' },
    ),
  }),
  summary: ({ columns }) => columns.map(({ name }) => name).join(', '),
});
