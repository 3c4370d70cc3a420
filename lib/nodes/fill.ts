import { z } from 'zod';
import { field } from '@/lib/field';
import { declareNode, ONE_INPUT } from './declaration';
import { column, optionalColumns, sortKey, value } from './transform-fields';

export const fill = declareNode({
  type: 'fill',
  label: 'Fill gaps',
  description: 'Replaces NULLs with a value, or with the one above or below.',
  role: 'transform',
  group: 'Quality',
  icon: 'bucket-droplet',
  keywords: ['null', 'missing', 'fill down', 'default'],
  inputs: ONE_INPUT,
  outputs: ['output'],
  settings: z
    .strictObject({
      columns: field(
        z
          .array(
            z
              .strictObject({
                column: column('Column'),
                with: field(z.enum(['value', 'previous', 'next']).default('value'), {
                  title: 'Fill with',
                  labels: { value: 'A value', previous: 'The value above', next: 'The value below' },
                }),
                value: field(value.optional(), { title: 'Value', shownWhen: { with: ['value'] } }),
              })
              .refine((item) => item.with !== 'value' || item.value !== undefined, {
                path: ['value'],
                message: 'Type the value to fill in.',
              }),
          )
          .min(1),
        { title: 'Columns' },
      ),
      partitionBy: optionalColumns('Only within the same', { section: 'Above and below' }),
      orderBy: field(z.array(sortKey).default([]), {
        title: 'In order of',
        description: 'Left empty, the order of arrival.',
        section: 'Above and below',
      }),
    })
    .superRefine((settings, context) => {
      const message = 'This has no effect unless a column is filled from above or below. Remove it.';
      for (const name of ['partitionBy', 'orderBy'] as const)
        if (settings[name].length > 0 && settings.columns.every((item) => item.with === 'value'))
          context.addIssue({ code: 'custom', path: [name], message });
    }),
  summary: ({ columns }) => columns.map(({ column }) => column).join(', '),
});
