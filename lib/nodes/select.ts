import { z } from 'zod';
import { field } from '@/lib/field';
import { countOf } from '@/lib/format';
import { declareNode, ONE_INPUT } from './declaration';
import { column, optionalColumns, text } from './transform-fields';

export const select = declareNode({
  type: 'select',
  label: 'Select columns',
  description: 'Picks, renames, reorders and drops columns.',
  role: 'transform',
  group: 'Columns',
  icon: 'columns-3',
  keywords: ['rename', 'reorder', 'drop', 'remove'],
  inputs: ONE_INPUT,
  outputs: ['output'],
  settings: z
    .strictObject({
      columns: field(
        z
          .array(z.strictObject({ column: column('Column'), name: field(text.optional(), { title: 'New name' }) }))
          .default([]),
        { title: 'Columns' },
      ),
      others: field(z.enum(['drop', 'after', 'inPlace']).default('drop'), {
        title: 'Other columns',
        labels: { drop: 'Drop them', after: 'Keep them, after these', inPlace: 'Keep them, and keep the order' },
      }),
      except: optionalColumns('But drop', { shownWhen: { others: ['after', 'inPlace'] } }),
    })
    .refine(({ columns, others }) => columns.length > 0 || others !== 'drop', {
      path: ['columns'],
      message: 'Pick at least one column.',
    }),
  summary: ({ columns, except }) =>
    columns.map(({ column, name }) => name ?? column).join(', ') || `without ${countOf(except.length, 'column')}`,
});
