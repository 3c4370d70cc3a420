import { z } from 'zod';
import { field } from '@/lib/field';
import { declareNode, ONE_INPUT } from './declaration';
import { column, value } from './transform-fields';

export const replace = declareNode({
  type: 'replace',
  label: 'Replace values',
  description: 'Finds and replaces values or text, and tidies spaces and case.',
  role: 'transform',
  group: 'Quality',
  icon: 'replace',
  keywords: ['find', 'clean', 'trim', 'upper', 'lower', 'regex'],
  inputs: ONE_INPUT,
  outputs: ['output'],
  settings: z.strictObject({
    rules: field(
      z
        .array(
          z
            .strictObject({
              column: column('Column'),
              action: field(z.enum(['value', 'null', 'text', 'pattern', 'trim', 'upper', 'lower']).default('value'), {
                title: 'Action',
                labels: {
                  value: 'Replace a whole value',
                  null: 'Make a value NULL',
                  text: 'Replace part of the text',
                  pattern: 'Replace a regular expression',
                  trim: 'Trim spaces',
                  upper: 'Make upper case',
                  lower: 'Make lower case',
                },
              }),
              find: field(value.default(''), {
                title: 'Find',
                shownWhen: { action: ['value', 'null', 'text', 'pattern'] },
              }),
              with: field(value.default(''), {
                title: 'Replace with',
                shownWhen: { action: ['value', 'text', 'pattern'] },
              }),
            })
            .refine(({ action, find }) => find !== '' || !['text', 'pattern'].includes(action), {
              path: ['find'],
              message: 'Type the text to find.',
            }),
        )
        .min(1),
      { title: 'Rules', description: 'Applied from top to bottom.' },
    ),
  }),
  summary: ({ rules }) => [...new Set(rules.map(({ column }) => column))].join(', '),
});
