import { z } from 'zod';
import { field } from '@/lib/field';
import { declareNode, ONE_INPUT } from './declaration';
import { column, optionalColumns, text } from './transform-fields';

export const pivot = declareNode({
  type: 'pivot',
  label: 'Pivot',
  description: "Turns a column's values into columns.",
  role: 'transform',
  group: 'Summarise',
  icon: 'table-column',
  keywords: ['crosstab', 'wide', 'spread'],
  inputs: ONE_INPUT,
  outputs: ['output'],
  settings: z
    .strictObject({
      groupBy: optionalColumns('One row for each'),
      column: column('One column for each value of'),
      values: field(z.array(z.string().nullable()).min(1), {
        title: 'Values',
        description: "Listed here, so that tomorrow's data cannot change the columns.",
        widget: 'pivot-values',
      }),
      function: field(z.enum(['sum', 'count', 'avg', 'min', 'max']).default('sum'), {
        title: 'Cells hold the',
        labels: { sum: 'Sum', count: 'Count', avg: 'Average', min: 'Minimum', max: 'Maximum' },
      }),
      of: field(text.optional(), {
        title: 'Of column',
        description: 'A count with no column counts rows.',
        widget: 'column',
      }),
      others: field(z.enum(['fail', 'ignore', 'collect']).default('fail'), {
        title: 'A value that is not listed',
        labels: { fail: 'Stops the run', ignore: 'Is left out', collect: 'Goes to a column "other"' },
      }),
    })
    .refine((settings) => settings.of !== undefined || settings.function === 'count', {
      path: ['of'],
      message: 'Pick the column that fills the cells.',
    }),
  summary: (settings) => `${settings.function} of ${settings.of ?? 'rows'} by ${settings.column}`,
});
