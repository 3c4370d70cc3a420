import { z } from 'zod';
import { field } from '@/lib/field';
import { declareNode, ONE_INPUT } from './declaration';
import { column, text } from './transform-fields';

export const split = declareNode({
  type: 'split',
  label: 'Split text',
  description: 'Cuts text at a separator, into columns or rows.',
  role: 'transform',
  group: 'Columns',
  icon: 'cut',
  keywords: ['text to columns', 'separate', 'explode'],
  inputs: ONE_INPUT,
  outputs: ['output'],
  settings: z
    .strictObject({
      column: column('Column'),
      separator: field(text.default(','), { title: 'Separator' }),
      into: field(z.enum(['columns', 'rows']).default('columns'), {
        title: 'Into',
        labels: { columns: 'Columns', rows: 'Rows' },
      }),
      names: field(z.array(text).default([]), {
        title: 'New columns',
        description: 'The last one takes all the rest, so nothing is lost.',
        shownWhen: { into: ['columns'] },
      }),
      trim: field(z.boolean().default(true), { title: 'Trim spaces around each piece' }),
    })
    .refine(({ into, names }) => into === 'rows' || names.length > 0, {
      path: ['names'],
      message: 'Name the new columns.',
    }),
  summary: ({ column, into }) => `${column} into ${into}`,
});
