import { z } from 'zod';
import { field } from '@/lib/field';
import { declareNode, ONE_INPUT } from './declaration';
import { optionalColumns, text } from './transform-fields';

export const aggregate = declareNode({
  type: 'aggregate',
  label: 'Aggregate',
  description: 'Counts, sums and averages, with one row for each group.',
  role: 'transform',
  group: 'Summarise',
  icon: 'sum',
  keywords: ['group by', 'total', 'count'],
  inputs: ONE_INPUT,
  outputs: ['output'],
  settings: z
    .strictObject({
      groupBy: optionalColumns('Group by', { description: 'Left empty, all rows make one group.' }),
      measures: field(
        z
          .array(
            z.strictObject({
              name: field(text, { title: 'Name' }),
              expression: field(text, { title: 'Measure', widget: 'measure', placeholder: 'sum(amount)' }),
            }),
          )
          .default([]),
        { title: 'Measures' },
      ),
    })
    .refine(({ groupBy, measures }) => groupBy.length + measures.length > 0, {
      path: ['measures'],
      message: 'Add a measure or a column to group by.',
    }),
  summary: ({ groupBy, measures }) =>
    [measures.map(({ name }) => name).join(', '), groupBy.length > 0 && `by ${groupBy.join(', ')}`]
      .filter(Boolean)
      .join(' '),
});
