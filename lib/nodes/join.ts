import { z } from 'zod';
import { field } from '@/lib/field';
import { declareNode } from './declaration';
import { column, text } from './transform-fields';

export const join = declareNode({
  type: 'join',
  label: 'Join',
  description: 'Matches the rows of two inputs by key.',
  role: 'transform',
  group: 'Combine',
  icon: 'arrows-join',
  keywords: ['lookup', 'vlookup', 'merge'],
  inputs: [
    { name: 'left', label: 'Left', holds: 'one' },
    { name: 'right', label: 'Right', holds: 'one' },
  ],
  outputs: ['output'],
  settings: z.strictObject({
    kind: field(z.enum(['inner', 'left', 'right', 'full', 'semi', 'anti']).default('inner'), {
      title: 'Keep',
      labels: {
        inner: 'Rows that match (inner)',
        left: 'All left rows (left)',
        right: 'All right rows (right)',
        full: 'All rows of both (full)',
        semi: 'Left rows that have a match (semi)',
        anti: 'Left rows with no match (anti)',
      },
    }),
    on: field(
      z
        .array(
          z.strictObject({
            left: column('Left column', { port: 'left' }),
            right: column('Right column', { port: 'right' }),
          }),
        )
        .min(1),
      {
        title: 'Match on',
        description: 'NULL matches nothing. Keys with the same name become one column.',
        widget: 'join-keys',
      },
    ),
    suffix: field(text.default('_right'), {
      title: 'Suffix',
      description: 'Added to a right column whose name is taken.',
      shownWhen: { kind: ['inner', 'left', 'right', 'full'] },
    }),
  }),
  summary: ({ kind, on }) =>
    `${kind} on ${on.map(({ left, right }) => (left === right ? left : `${left} = ${right}`)).join(', ')}`,
});
