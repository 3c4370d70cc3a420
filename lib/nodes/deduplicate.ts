import { z } from 'zod';
import { field } from '@/lib/field';
import { declareNode, ONE_INPUT } from './declaration';
import { optionalColumns, text } from './transform-fields';

export const deduplicate = declareNode({
  type: 'deduplicate',
  label: 'Deduplicate',
  description: 'Keeps one row for each key.',
  role: 'transform',
  group: 'Rows',
  icon: 'copy-minus',
  keywords: ['distinct', 'unique', 'duplicates', 'latest'],
  inputs: ONE_INPUT,
  outputs: ['output'],
  settings: z
    .strictObject({
      keys: optionalColumns('Same row when these match', {
        description: 'Left empty, all columns must match. NULLs match each other.',
      }),
      keep: field(z.enum(['first', 'latest']).default('first'), {
        title: 'Keep',
        labels: { first: 'The first', latest: 'The latest' },
      }),
      by: field(text.optional(), {
        title: 'Going by',
        description:
          'The column that says which is first or latest. Left empty, or on a tie, the order of arrival does.',
        widget: 'column',
      }),
    })
    .refine(({ keys, by }) => by === undefined || (keys.length > 0 && !keys.includes(by)), {
      path: ['by'],
      message: 'Rows that match have the same value here, so it cannot choose among them. Pick keys that leave it out.',
    }),
  summary: ({ keys, keep }) => (keys.length > 0 ? `${keep} for each ${keys.join(', ')}` : 'whole rows'),
});
