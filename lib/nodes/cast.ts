import { z } from 'zod';
import { field } from '@/lib/field';
import { declareNode, ONE_INPUT } from './declaration';
import { NUMBER_FORMATS } from './number-formats';
import { column, text } from './transform-fields';

export const cast = declareNode({
  type: 'cast',
  label: 'Change type',
  description:
    'Converts columns. A value that would change stops the run, or goes to the rejects output if that is connected.',
  role: 'transform',
  group: 'Columns',
  icon: 'transform',
  keywords: ['cast', 'convert', 'parse', 'date', 'number'],
  inputs: ONE_INPUT,
  outputs: ['output', 'rejects'],
  settings: z.strictObject({
    columns: field(
      z
        .array(
          z.strictObject({
            column: column('Column'),
            type: field(text, { title: 'New type', widget: 'type' }),
            dateFormat: field(text.optional(), {
              title: 'Date format',
              description: 'How the text spells a date or time, in strftime codes.',
              placeholder: '%d/%m/%Y',
              section: 'Format',
            }),
            numberFormat: field(z.enum(NUMBER_FORMATS).optional(), {
              title: 'Number format',
              description: 'How the text spells a number.',
              section: 'Format',
            }),
            round: field(z.boolean().default(false), {
              title: 'Allow rounding',
              description: 'Accepts the loss of decimals, or of the time of day.',
              section: 'Format',
            }),
          }),
        )
        .min(1),
      { title: 'Columns' },
    ),
  }),
  summary: ({ columns }) => columns.map(({ column, type }) => `${column} to ${type}`).join(', '),
});
