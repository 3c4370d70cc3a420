import { z } from 'zod';
import { field } from '@/lib/field';
import { formatCount } from '@/lib/format';
import { declareNode, ONE_INPUT } from './declaration';
import { sortKey } from './transform-fields';

export const sort = declareNode({
  type: 'sort',
  label: 'Sort and limit',
  description: 'Orders rows, and can keep only the first ones.',
  role: 'transform',
  group: 'Rows',
  icon: 'sort-ascending',
  keywords: ['order', 'top', 'head', 'limit'],
  inputs: ONE_INPUT,
  outputs: ['output'],
  settings: z
    .strictObject({
      orderBy: field(z.array(sortKey).default([]), { title: 'Sort by' }),
      limit: field(z.int().min(0).optional(), { title: 'Rows to keep', placeholder: 'All' }),
    })
    .refine(({ orderBy, limit }) => orderBy.length > 0 || limit !== undefined, {
      path: ['orderBy'],
      message: 'Pick a column to sort by, or a number of rows to keep.',
    }),
  summary: ({ orderBy, limit }) =>
    [
      limit !== undefined && `first ${formatCount(limit)}`,
      orderBy.length > 0 && `by ${orderBy.map(({ column }) => column).join(', ')}`,
    ]
      .filter(Boolean)
      .join(' '),
});
