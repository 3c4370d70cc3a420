import { z } from 'zod';
import { field } from '@/lib/field';
import { declareNode, ONE_INPUT } from './declaration';
import { newName, text } from './transform-fields';

export const unpivot = declareNode({
  type: 'unpivot',
  label: 'Unpivot',
  description: 'Turns columns into rows of name and value.',
  role: 'transform',
  group: 'Summarise',
  icon: 'table-row',
  keywords: ['melt', 'long', 'gather'],
  inputs: ONE_INPUT,
  outputs: ['output'],
  settings: z.strictObject({
    columns: field(z.array(text).min(1), { title: 'Columns to turn into rows', widget: 'column' }),
    nameColumn: newName('Column for the names', 'name'),
    valueColumn: newName('Column for the values', 'value'),
    keepNulls: field(z.boolean().default(true), { title: 'Keep rows whose value is NULL' }),
  }),
  summary: ({ columns }) => columns.join(', '),
});
