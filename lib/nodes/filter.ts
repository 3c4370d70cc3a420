import { z } from 'zod';
import { field } from '@/lib/field';
import { declareNode, ONE_INPUT } from './declaration';
import { text } from './transform-fields';

export const filter = declareNode({
  type: 'filter',
  label: 'Filter',
  description: 'Keeps the rows that meet a condition.',
  role: 'transform',
  group: 'Rows',
  icon: 'filter',
  keywords: ['where', 'keep', 'remove'],
  inputs: ONE_INPUT,
  outputs: ['output'],
  settings: z.strictObject({
    where: field(text, { title: 'Keep rows where', widget: 'condition' }),
  }),
  summary: ({ where }) => where,
});
